// yaml-cpp's own tree hides repeated keys and has no limits, so this builds one from its events.
#include "config/yaml_tree.hpp"

#include <fmt/core.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/parser.h>

#include <map>
#include <optional>
#include <sstream>

#include "config/discretion.hpp"
#include "rewrite/syntax/text.hpp"
#include "rewrite/syntax/unicode.hpp"

namespace bridge {
namespace {

constexpr std::size_t max_depth = 16;
// What the tree may take in memory, copies made for anchors and aliases included.
constexpr std::size_t max_weight = std::size_t{16} * 1024 * 1024;
// yaml-cpp queues all the tokens of a bracketed value before it reports the first.
constexpr std::ptrdiff_t max_flow_marks = 100'000;

std::size_t weight_of(const YamlNode& node, std::size_t depth, const YAML::Mark& mark) {
  if (depth > max_depth) throw YAML::ParserException(mark, "nested more than 16 deep");
  std::size_t weight = sizeof(YamlNode) + node.key.size() + node.text.size();
  for (const YamlNode& child : node.children) weight += weight_of(child, depth + 1, mark);
  return weight;
}

bool looks_like_an_entry(std::string_view line) {
  const auto text = trim(line);
  return text.starts_with("- ") || text.ends_with(':') || text.find(": ") != std::string_view::npos;
}

// yaml-cpp lets a quote that is left open swallow the keys after it. A value that is folded over
// several lines differs from that: its lines are indented further than its own key.
bool has_open_quote(std::string_view rest, std::size_t column_of_key) {
  if (!rest.starts_with('"') && !rest.starts_with('\'')) return false;
  const char quote = rest[0];
  for (std::size_t i = 1; i < rest.size(); ++i) {
    if (rest[i] == '\n') {
      const auto line = rest.substr(i + 1, rest.find('\n', i + 1) - i - 1);
      if (line.find_first_not_of(' ') <= column_of_key && looks_like_an_entry(line)) return true;
    } else if (quote == '"' ? rest[i] == '\\' : rest.substr(i).starts_with("''")) {
      if (!rest.substr(i + 1).starts_with('\n')) ++i;
    } else if (rest[i] == quote) {
      return false;
    }
  }
  return true;
}

class TreeBuilder final : public YAML::EventHandler {
 public:
  TreeBuilder(std::string_view text, Diagnostics& diagnostics)
      : text_(text), diagnostics_(diagnostics) {}

  YamlNode take_root() { return std::move(root_); }

  void OnDocumentStart(const YAML::Mark& mark) override {
    // Also stops yaml-cpp, which finds documents without end after a stray comma.
    if (++documents_ > 2) throw YAML::ParserException(mark, "stray text, or several documents");
  }
  void OnDocumentEnd() override {}

  void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    add(make(YamlNode::Kind::empty, mark), anchor, mark);
  }

  void OnScalar(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                const std::string& value) override {
    auto source = text_.substr(std::min(static_cast<std::size_t>(mark.pos), text_.size()));
    while (source.starts_with('&') || source.starts_with('!')) {
      take_until(source, ' ');
      source = trim(source);
    }
    const int column_of_key = open_.empty() ? 0 : open_.back().mark.column;
    if (has_open_quote(source, static_cast<std::size_t>(column_of_key))) {
      throw YAML::ParserException(mark, "a quote is not closed on its line");
    }
    YamlNode node = make(YamlNode::Kind::scalar, mark);
    node.text = value;
    add(std::move(node), anchor, mark);
  }

  void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    const auto found = anchors_.find(anchor);
    if (found == anchors_.end()) throw YAML::ParserException(mark, "an alias refers to itself");
    spend(weight_of(found->second, open_.size(), mark), mark);
    add(found->second, YAML::NullAnchor, mark);
  }

  void OnSequenceStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                       YAML::EmitterStyle::value /*style*/) override {
    open(YamlNode::Kind::list, mark, anchor);
  }
  void OnSequenceEnd() override { close(); }

  void OnMapStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                  YAML::EmitterStyle::value /*style*/) override {
    open(YamlNode::Kind::map, mark, anchor);
  }
  void OnMapEnd() override { close(); }

 private:
  struct Open {
    YamlNode node;
    YAML::anchor_t anchor;
    YAML::Mark mark;
    std::optional<YamlNode> key{};
    std::map<std::string, int> line_of_key{};
  };

  void spend(std::size_t weight, const YAML::Mark& mark) {
    weight_ += weight;
    if (weight_ > max_weight) {
      throw YAML::ParserException(mark, "too many values, counting what aliases repeat");
    }
  }

  YamlNode make(YamlNode::Kind kind, const YAML::Mark& mark) {
    spend(sizeof(YamlNode), mark);
    return {kind, {mark.line + 1}};
  }

  void open(YamlNode::Kind kind, const YAML::Mark& mark, YAML::anchor_t anchor) {
    if (open_.size() == max_depth) throw YAML::ParserException(mark, "nested more than 16 deep");
    open_.push_back({make(kind, mark), anchor, mark});
  }

  void close() {
    Open closed = std::move(open_.back());
    open_.pop_back();
    add(std::move(closed.node), closed.anchor, closed.mark);
  }

  void add(YamlNode node, YAML::anchor_t anchor, const YAML::Mark& mark) {
    if (anchor != YAML::NullAnchor) {
      spend(weight_of(node, 0, mark), mark);
      anchors_[anchor] = node;
    }
    if (!open_.empty()) {
      add_to(open_.back(), std::move(node), mark);
    } else if (documents_ == 1) {
      root_ = std::move(node);
    } else if (node.kind != YamlNode::Kind::empty) {
      throw YAML::ParserException(mark, "a second YAML document: a config is one document");
    }
  }

  void add_to(Open& parent, YamlNode node, const YAML::Mark& mark) {
    if (parent.node.kind == YamlNode::Kind::list) {
      parent.node.children.push_back(std::move(node));
      return;
    }
    if (!parent.key) {
      if (node.kind != YamlNode::Kind::scalar)
        throw YAML::ParserException(mark, "a key must be text");
      parent.key = std::move(node);
      return;
    }
    node.key = std::move(parent.key->text);
    node.place = parent.key->place;
    parent.key.reset();
    const auto [first, is_new] = parent.line_of_key.emplace(node.key, node.place.line);
    if (is_new) {
      parent.node.children.push_back(std::move(node));
    } else {
      diagnostics_.error(node.place, fmt::format("repeated key '{}': it is also on line {}",
                                                 key_if_safe(node.key), first->second));
    }
  }

  std::string_view text_;
  Diagnostics& diagnostics_;
  YamlNode root_;
  std::vector<Open> open_;
  std::map<YAML::anchor_t, YamlNode> anchors_;
  std::size_t weight_ = 0;
  int documents_ = 0;
};

// Invisible characters from editors and web pages, which yaml-cpp would misread or misreport.
bool has_stray_characters(std::string_view text, Diagnostics& diagnostics) {
  bool found = false;
  for (int number = 1; !text.empty(); ++number) {
    const auto line = take_until(text, '\n');
    const auto indent = line.substr(0, line.find_first_not_of(" \t"));
    const auto content = trim(line);
    if (content.empty() || content.starts_with('#')) continue;
    std::string_view problem;
    if (indent.find('\t') != std::string_view::npos)
      problem = "a tab indents this line: use spaces";
    if (content.starts_with("\xC2\xA0") || content.find(":\xC2\xA0") < content.find(": ")) {
      problem = "a no-break space is where YAML needs a plain space: type it again";
    }
    if (std::ranges::any_of(line, [](char c) { return c >= '\0' && c < '\t'; })) {
      problem = "this line holds a control character";
    }
    if (problem.empty()) continue;
    diagnostics.error({number}, problem);
    found = true;
  }
  return found;
}

// A few of yaml-cpp's messages end in a piece of the text.
std::string without_quotation(const std::string& message) {
  const auto colon = message.find(": ");
  const bool quotes = colon != std::string::npos && may_be_secret(message.substr(colon));
  return quotes ? message.substr(0, colon) : message;
}

// yaml-cpp's most common messages do not say what to fix, so a hint is added.
std::string_view likely_cause(const YAML::Exception& error, std::string_view text) {
  if (error.msg == YAML::ErrorMsg::UNKNOWN_TOKEN) {
    const auto rest = text.substr(std::min(static_cast<std::size_t>(error.mark.pos), text.size()));
    return rest.starts_with("```") ? "; remove the Markdown fence that was copied with the config"
                                   : "; put a value in quotes if it starts with a sign such as @";
  }
  if (error.msg == YAML::ErrorMsg::MAP_VALUE)
    return "; check this line's indent, and put a value in quotes if it holds ': '";
  if (error.msg == YAML::ErrorMsg::END_OF_MAP || error.msg == YAML::ErrorMsg::END_OF_SEQ)
    return "; check this line's indent, and that nothing follows a closing quote";
  return "";
}

std::string with_unix_line_ends(std::string_view text) {
  std::string result;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (!text.substr(i).starts_with("\r\n")) result += text[i] == '\r' ? '\n' : text[i];
  }
  return result;
}

}  // namespace

YamlNode parse_yaml(std::string_view text, Diagnostics& diagnostics) {
  const std::string source = with_unix_line_ends(decode_text(text));
  if (has_stray_characters(source, diagnostics)) return {};

  const auto is_flow_mark = [](char c) { return c == '[' || c == '{' || c == ','; };
  if (std::ranges::count_if(source, is_flow_mark) > max_flow_marks) {
    diagnostics.error({1}, "too many values: over 100,000 brackets and commas");
    return {};
  }

  TreeBuilder builder(source, diagnostics);
  std::istringstream stream(source);
  try {
    for (YAML::Parser parser(stream); parser.HandleNextDocument(builder);) {
    }
  } catch (const YAML::Exception& error) {
    diagnostics.error({std::max(error.mark.line, 0) + 1},
                      fmt::format("not valid YAML: {}{}", without_quotation(error.msg),
                                  likely_cause(error, source)));
    return {};
  }
  return builder.take_root();
}

std::string canonical_text(const YamlNode& node) {
  std::vector<std::string> parts;
  parts.reserve(node.children.size());
  for (const YamlNode& child : node.children) {
    // Replicas on one machine share a config, except for where they listen.
    if (child.key != "listen") parts.push_back(canonical_text(child));
  }
  if (node.kind == YamlNode::Kind::map) std::ranges::sort(parts);
  return fmt::format("{}={}{{{}}}", node.key, node.text, join(parts, "\n"));
}

}  // namespace bridge
