#include "proxy/sources/record_splitter.hpp"

#include <utility>

#include "rewrite/syntax/text.hpp"
#include "rewrite/syntax/time.hpp"

namespace bridge {
namespace {

// Each wrapper's first 512 KiB are read again, so their number bounds the work.
constexpr std::size_t max_containers = 8;

// Of the first quote, backslash or line break from `at` on, or `last` if none comes before that.
std::size_t end_of_plain_text(std::string_view text, std::size_t at, std::size_t last) {
  while (at < last && text[at] != '"' && text[at] != '\\' && text[at] != '\n') ++at;
  return at;
}

constexpr std::string_view not_json = "not a JSON object: export the logs as JSON";
constexpr std::size_t longest_prefix = 512;

// As log services and their tools export lines: a time, and perhaps a stream's name or a level.
bool is_time_prefix(std::string_view prefix) {
  // A row of CSV can start with a time too.
  if (prefix.find('"') != std::string_view::npos || prefix.ends_with(',')) return false;
  const auto first_word = prefix.find_first_of(" \t");
  const auto second_word = prefix.find_first_of(" \t", first_word + 1);
  return std::ranges::any_of(std::array{first_word, second_word}, [&](std::size_t end) {
    auto time = trim(prefix.substr(0, end));
    if (time.ends_with(':')) time.remove_suffix(1);
    return parse_exported_time(time).has_value();
  });
}

}  // namespace

void RecordSplitter::feed(std::string_view text) {
  while (!text.empty()) {
    if (depth_ == 0) between_objects(text.front());
    text.remove_prefix(depth_ == 0 ? 1 : within_object(text));
  }
}

bool RecordSplitter::follow_string(char c) {
  if (!in_string_) return in_string_ = c == '"';
  in_string_ = escaped_ || c != '"';
  escaped_ = !escaped_ && c == '\\';
  return true;
}

void RecordSplitter::within_prefix(char c) {
  if (c != '{' && c != '\n' && prefix_.size() < longest_prefix) {
    prefix_ += c;
    return;
  }
  if (const auto prefix = std::exchange(prefix_, {}); c != '{' || !is_time_prefix(prefix))
    abandon(not_json);
  between_objects(c);
}

void RecordSplitter::between_objects(char c) {
  if (!prefix_.empty()) {
    within_prefix(c);
    return;
  }
  if (c == '\n') {
    ++line_;
    skipping_line_ = in_string_ = escaped_ = false;
  }
  if (skipping_line_ || (wrappers_ > 0 && follow_string(c))) return;
  // Files that were joined keep their byte order marks, and some tools put a mark before each
  // record (RFC 7464) or at the end of a file.
  constexpr std::string_view marks = ",\xEF\xBB\xBF\x1E\x1A";
  if (is_space(c) || marks.find(c) != std::string_view::npos) return;
  object_line_ = line_;
  within_container(c);
}

void RecordSplitter::within_container(char c) {
  if (c == '{') {
    depth_ = 1;
  } else if (c == '[') {
    open(']');
  } else if (!containers_.empty() && c == containers_.back().closer) {
    close();
  } else if (containers_.empty() && is_digit(c)) {
    prefix_ = c;
  } else if (wrappers_ == 0) {
    abandon(not_json);
  }
}

void RecordSplitter::open(char closer) {
  if (containers_.size() == max_containers) {
    abandon("the JSON is nested too deep");
    return;
  }
  containers_.push_back({closer, object_line_, records_});
  if (closer == '}') ++wrappers_;
}

void RecordSplitter::close() {
  const Container closed = containers_.back();
  containers_.pop_back();
  const bool has_records = records_ > closed.records_before;
  if (closed.closer == '}') {
    --wrappers_;
    if (!has_records) on_error_(closed.line, "the record is larger than 512 KiB");
  } else if (has_records && closed.has_other) {
    on_error_(closed.line, "a record in the list has no valid date or no type");
  }
}

std::size_t RecordSplitter::within_object(std::string_view text) {
  const std::size_t size = std::min(text.size(), max_object_size - object_.size());
  // The opening brace is already in `depth_`.
  for (std::size_t i = object_.empty() ? 1 : 0; i < size; ++i) {
    // Most of a log is the inside of strings.
    if (in_string_ && !escaped_) i = end_of_plain_text(text, i, size - 1);
    const char c = text[i];
    // A line break in a string, or a brace in the first column, starts the next record.
    const bool after_break = std::exchange(at_line_start_, c == '\n');
    if (in_string_ ? c == '\n'
                   : after_break && c == '{' && open_lists_ == 0 && line_ == object_line_ + 1) {
      abandon("the record is cut short");
      skipping_line_ = false;
      return i;
    }
    if (follow_string(c)) continue;
    if (c == '\n') {
      ++line_;
    } else if (c == '[' || c == ']') {
      open_lists_ += c == '[' ? 1 : -1;
    } else if (c == '{') {
      ++depth_;
    } else if (c == '}' && --depth_ == 0) {
      object_ += text.substr(0, i + 1);
      hand_over();
      return i + 1;
    }
  }
  object_ += text.substr(0, size);
  if (object_.size() == max_object_size) open_as_wrapper();
  return size;
}

// A wrapper may have lists of other things, so there a list is judged as a whole.
void RecordSplitter::hand_over() {
  const std::size_t found = on_object_(object_line_, object_, wrappers_ == 0);
  records_ += found;
  if (found == 0 && wrappers_ > 0) containers_.back().has_other = true;
  forget_object();
}

void RecordSplitter::open_as_wrapper() {
  if (containers_.size() == max_containers) {
    abandon("the record is larger than 512 KiB");
    return;
  }
  const std::string content = object_.substr(1);
  forget_object();
  line_ = object_line_;
  open('}');
  feed(content);
}

void RecordSplitter::forget_object() {
  object_.clear();
  depth_ = 0;
  open_lists_ = 0;
  in_string_ = escaped_ = at_line_start_ = false;
}

void RecordSplitter::abandon(std::string_view why) {
  on_error_(object_line_, why);
  forget_object();
  skipping_line_ = true;
}

void RecordSplitter::finish() {
  if (depth_ > 0) {
    abandon("the record is cut short");
  } else if (!prefix_.empty()) {
    abandon(not_json);
  } else if (!containers_.empty()) {
    on_error_(line_, "the array is not closed: the file is cut short");
  }
}

}  // namespace bridge
