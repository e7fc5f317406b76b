#include "config/value.hpp"

#include <fmt/core.h>

#include "config/discretion.hpp"
#include "config/pem.hpp"
#include "rewrite/syntax/text.hpp"
#include "rewrite/syntax/unicode.hpp"

namespace bridge {
namespace {

std::optional<std::size_t> parse_size(std::string_view text) {
  const auto digits = text.substr(0, text.find_first_not_of("0123456789"));
  const auto unit = lower(trim(text.substr(digits.size())));
  const auto count = parse_number<std::uint32_t>(digits);
  if (!count) return std::nullopt;
  if (unit.empty() || unit == "b") return *count;
  if (unit == "kib") return std::size_t{*count} * 1024;
  if (unit == "mib") return std::size_t{*count} * 1024 * 1024;
  return std::nullopt;
}

std::optional<Rate> parse_rate(std::string_view text) {
  const auto count = parse_number<unsigned>(trim(take_until(text, '/')));
  text = trim(text);
  const bool unit_alone = !text.empty() && !is_digit(text.front());
  const auto period = parse_duration(fmt::format("{}{}", unit_alone ? "1" : "", text));
  if (!count || *count == 0 || *count > 1'000'000 || !period) return std::nullopt;
  if (*period < std::chrono::seconds(1) || *period > std::chrono::days(30)) return std::nullopt;
  return Rate{*count, *period};
}

// As a shell, Kubernetes, Helm or Windows would have filled it in.
bool has_placeholder(std::string_view text) {
  const auto has = [&](std::string_view mark) { return text.find(mark) != std::string_view::npos; };
  if (has("${") || has("$(") || has("{{")) return true;
  if (text.size() > 2 && text.starts_with('%') && text.ends_with('%')) return true;
  const auto dollar = text.find('$');
  const auto after = dollar == std::string_view::npos ? "" : text.substr(dollar + 1);
  return !after.empty() && (lower(after[0]) != after[0] || (dollar == 0 && is_word(after, "_")));
}

template <class Number>
std::optional<Number> within(std::optional<Number> value, Number min, Number max) {
  return value && *value >= min && *value <= max ? value : std::nullopt;
}

}  // namespace

void Value::fault(std::string_view rule) const {
  context_->diagnostics.fault(place_,
                              fmt::format("{} {}", path_.empty() ? "the config" : path_, rule));
}

void Value::warn(std::string_view concern) const {
  context_->diagnostics.warn(place_, fmt::format("{} {}", path_, concern));
}

void Value::warn_if_placeholder(std::string_view text) const {
  if (has_placeholder(text))
    warn("looks like a variable, and is taken as it is written: nothing expands it");
}

void Value::require() const {
  if (node_ == nullptr) fault("is required");
}

std::optional<std::string> Value::text() const {
  if (node_ == nullptr) return std::nullopt;
  if (node_->kind == YamlNode::Kind::list || node_->kind == YamlNode::Kind::map) {
    fault("must be a single value");
  } else if (trim(node_->text).empty()) {
    fault("has no value");
  } else if (!is_utf8(node_->text) || node_->text.find('\0') != std::string::npos) {
    // Guessing at a legacy code page would garble text that users are shown.
    fault("is not UTF-8 text: save the file as UTF-8");
  } else {
    warn_if_placeholder(trim(node_->text));
    return std::string(trim(node_->text));
  }
  return std::nullopt;
}

template <class Parse>
auto Value::parsed(Parse parse, std::string_view expected) const {
  const auto written = text();
  decltype(parse(*written)) result;
  if (!written) return result;
  result = parse(*written);
  if (!result) fault(fmt::format("must be {}, not {}", expected, quoted_if_safe(*written)));
  return result;
}

std::optional<std::size_t> Value::index_among(std::span<const std::string_view> names) const {
  const auto written = text();
  if (!written) return std::nullopt;
  const auto found = std::ranges::find(names, lower(*written));
  if (found != names.end()) return found - names.begin();
  fault(fmt::format("cannot be {}; {}", quoted_if_safe(*written),
                    suggest(*written, {names.begin(), names.end()})));
  return std::nullopt;
}

std::optional<bool> Value::boolean() const {
  constexpr std::array<std::string_view, 6> names{"false", "true", "no", "yes", "off", "on"};
  const auto index = index_among(names);
  return index ? std::optional(*index % 2 == 1) : std::nullopt;
}

std::optional<unsigned> Value::integer(unsigned min, unsigned max) const {
  return parsed([&](const auto& text) { return within(parse_number<unsigned>(text), min, max); },
                fmt::format("a whole number from {} to {}", min, max));
}

std::optional<std::size_t> Value::size(std::size_t min, std::size_t max) const {
  return parsed([&](const auto& text) { return within(parse_size(text), min, max); },
                fmt::format("a size from {}KiB to {}KiB", min / 1024, max / 1024));
}

std::optional<Duration> Value::duration(Duration min, Duration max) const {
  return parsed([&](const auto& text) { return within(parse_duration(text), min, max); },
                fmt::format("a duration with its unit (ms, s, m, h, d) from {} to {}",
                            format_duration(min), format_duration(max)));
}

std::optional<double> Value::percent() const {
  auto written = text();
  if (!written) return std::nullopt;
  if (written->ends_with('%')) written->pop_back();
  const auto percent = within(parse_number<double>(trim(*written)), 0.0, 100.0);
  if (!percent) fault("must be a number from 0 to 100");
  return percent;
}

std::optional<Time> Value::time() const {
  return parsed(parse_time,
                "a date like 2027-06-01, or a time with its zone like 2027-06-01T09:00:00Z");
}

std::optional<Rate> Value::rate() const { return parsed(parse_rate, "a rate like 50/h or 10/5m"); }

std::optional<SocketAddress> Value::socket_address() const {
  return parsed(SocketAddress::parse,
                "an IP address and a port, like 127.0.0.1:8080 or \"[::]:443\"");
}

std::optional<std::string> Value::uri(Fragment fragment) const {
  return parsed(
      [&](const std::string& text) {
        return is_uri(text, fragment) ? std::optional(text) : std::nullopt;
      },
      fragment == Fragment::allowed ? "a URL" : "a URI with a scheme and no fragment");
}

Networks Value::networks() const {
  Networks networks;
  for (const Value& item : items()) {
    const auto network = item.parsed(Network::parse, "an IP address or a network like 10.1.0.0/16");
    if (network) networks.push_back(*network);
  }
  return networks;
}

// A client id looks as random as a secret, and `plan` prescribes the name `ID.secret`.
bool Value::is_named_after_client(std::string_view file) const {
  const std::filesystem::path name(file);
  return name.has_extension() && path_.starts_with("clients." + name.stem().string() + ".") &&
         looks_like_file_name((name.parent_path() / "id").string() + name.extension().string());
}

std::optional<std::string> Value::file_content(std::size_t max_size) const {
  const auto name = text();
  if (!name) return std::nullopt;
  const auto path = context_->directory / *name;
  const auto content = context_->files.read(path, max_size);
  if (content) return decode_text(*content);
  std::error_code ignored;
  if (looks_like_file_name(*name) || is_named_after_client(*name) ||
      std::filesystem::exists(path, ignored)) {
    fault(fmt::format("cannot be read: {}: {}", path.string(), content.error()));
  } else {
    fault(fmt::format(
        "cannot be read: {}. It must name a file; its value is not shown, as it may be a secret",
        content.error()));
  }
  return std::nullopt;
}

std::optional<std::string> Value::certificates() const {
  auto content = file_content();
  if (!content) return std::nullopt;
  const auto read = read_certificates(*content);
  if (read) return content;
  fault("must hold whole PEM certificates: " + read.error());
  return std::nullopt;
}

Secret stand_in_secret() { return Secret(std::string(64, 'x')); }

bool Value::is_excused(bool is_absent) const {
  if (!context_->no_secrets || !is_absent) return false;
  context_->diagnostics.pass_over(place_, path_ + ": what it names is absent");
  return true;
}

bool Value::is_excused_file() const {
  if (!context_->no_secrets) return false;
  const auto name = text();
  std::error_code ignored;
  // A secret that was pasted in a file name's place is still a fault.
  return name && is_excused(!std::filesystem::exists(context_->directory / *name, ignored) &&
                            (looks_like_file_name(*name) || is_named_after_client(*name) ||
                             !may_be_secret(*name)));
}

std::optional<Secret> Value::secret_from_file() const {
  if (is_excused_file()) return stand_in_secret();
  const auto content = file_content();
  if (!content) return std::nullopt;
  context_->secret_hashes[path_] = std::hash<std::string>()(*content);
  auto secret = parse_secret(*content);
  if (secret) return std::move(*secret);
  fault("names a file that holds no secret: " + secret.error());
  return std::nullopt;
}

std::size_t Value::hash() const {
  std::size_t hash = node_ == nullptr ? 0 : std::hash<std::string>()(canonical_text(*node_));
  const std::string under = path_ + ".";
  const auto& secrets = context_->secret_hashes;
  for (auto next = secrets.lower_bound(under);
       next != secrets.end() && next->first.starts_with(under); ++next)
    hash = (hash * 31) + next->second;
  return hash;
}

std::vector<Value> Value::items() const {
  if (node_ == nullptr || node_->kind == YamlNode::Kind::empty) return {};
  if (node_->kind != YamlNode::Kind::list) return {*this};
  std::vector<Value> items;
  items.reserve(node_->children.size());
  for (const YamlNode& child : node_->children)
    items.emplace_back(*context_, &child, path_, child.place);
  return items;
}

Section::Section(Value value) : value_(std::move(value)) {
  const YamlNode* const node = value_.node_;
  if (node != nullptr && node->kind != YamlNode::Kind::map && node->kind != YamlNode::Kind::empty) {
    value_.fault("must be a map of keys and values, each written 'key: value'");
  }
}

Section::~Section() {
  if (any_key_) return;
  for (const YamlNode& member : members()) {
    if (is_one_of(member.key, known_keys_)) continue;
    // With no space after its colon, `key:value` is all one key, and the value may be a secret.
    const auto key = member.key.substr(0, member.key.find_first_of(":= "));
    const auto within = value_.path_.empty() ? "" : " in " + value_.path_;
    value_.context_->diagnostics.fault(
        member.place, fmt::format("unknown key {}{}; {}", quoted_if_safe(key), within,
                                  suggest(key, known_keys_)));
  }
}

Value Section::operator[](std::string_view key) {
  if (!is_one_of(key, known_keys_)) known_keys_.emplace_back(key);
  const auto found = std::ranges::find(members(), key, &YamlNode::key);
  return child(found == members().end() ? nullptr : &*found, key);
}

std::vector<std::pair<std::string, Value>> Section::entries() {
  any_key_ = true;
  std::vector<std::pair<std::string, Value>> entries;
  for (const YamlNode& member : members()) {
    entries.emplace_back(member.key, child(&member, key_if_safe(member.key)));
    entries.back().second.warn_if_placeholder(member.key);
  }
  return entries;
}

Value Section::child(const YamlNode* node, std::string_view key) const {
  return {*value_.context_, node,
          fmt::format("{}{}{}", value_.path_, value_.path_.empty() ? "" : ".", key),
          node != nullptr ? node->place : Place{value_.place_.line}};
}

std::span<const YamlNode> Section::members() const {
  const YamlNode* const node = value_.node_;
  if (node == nullptr || node->kind != YamlNode::Kind::map) return {};
  return node->children;
}

}  // namespace bridge
