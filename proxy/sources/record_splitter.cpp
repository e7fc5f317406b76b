#include "proxy/sources/record_splitter.hpp"

#include <utility>

#include "rewrite/syntax/text.hpp"

namespace bridge {

void RecordSplitter::feed(std::string_view text) {
  while (!text.empty()) {
    if (depth_ == 0) between_records(text.front());
    text.remove_prefix(depth_ == 0 ? 1 : within_record(text));
  }
}

void RecordSplitter::between_records(char c) {
  // Files that were joined keep their byte order marks.
  constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";
  if (c == '\n') {
    ++line_;
    skipping_line_ = false;
  }
  if (skipping_line_ || is_space(c) || c == ',' ||
      byte_order_mark.find(c) != std::string_view::npos)
    return;
  record_line_ = line_;
  if (c == '{') {
    depth_ = 1;
  } else if (c == (in_array_ ? ']' : '[')) {
    in_array_ = !in_array_;
  } else {
    abandon("not a JSON object");
  }
}

std::size_t RecordSplitter::within_record(std::string_view text) {
  // The opening brace is already in `depth_`.
  for (std::size_t i = record_.empty() ? 1 : 0; i < text.size(); ++i) {
    const char c = text[i];
    // A line break in a string, or a brace in the first column, starts the next record.
    const bool after_break = std::exchange(at_line_start_, c == '\n');
    const bool cut_short =
        in_string_ ? c == '\n' : after_break && c == '{' && line_ == record_line_ + 1;
    if (cut_short || record_.size() + i >= max_record_size) {
      abandon(cut_short ? "the record is cut short" : "the record is larger than 512 KiB");
      skipping_line_ = !cut_short;
      return i;
    }
    if (in_string_) {
      in_string_ = escaped_ || c != '"';
      escaped_ = !escaped_ && c == '\\';
    } else if (c == '"') {
      in_string_ = true;
    } else if (c == '\n') {
      ++line_;
    } else if (c == '{') {
      ++depth_;
    } else if (c == '}' && --depth_ == 0) {
      record_ += text.substr(0, i + 1);
      on_record_(record_line_, record_);
      record_.clear();
      return i + 1;
    }
  }
  record_ += text;
  return text.size();
}

void RecordSplitter::abandon(std::string_view why) {
  on_fault_(record_line_, why);
  record_.clear();
  depth_ = 0;
  in_string_ = escaped_ = at_line_start_ = false;
  skipping_line_ = true;
}

void RecordSplitter::finish() {
  if (depth_ > 0) {
    abandon("the record is cut short");
  } else if (in_array_) {
    on_fault_(line_, "the array is not closed: the file is cut short");
  }
}

}  // namespace bridge
