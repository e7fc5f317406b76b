#include "rewrite/syntax/message.hpp"

namespace bridge {
namespace {

// Both fit a usual head, and the allocator's fastest size classes.
constexpr std::size_t usual_bytes = 448;
constexpr std::size_t usual_lines = 16;

}  // namespace

void Headers::add(std::string_view name, std::string_view value) {
  add(Field{name, value});
  char* const end = &block_[used_ - 2];
  for (char* c = end - value.size(); c != end; ++c) *c = *c == '\r' || *c == '\n' ? ' ' : *c;
}

void Headers::reserve(std::size_t bytes) {
  if (bytes > block_.size()) block_.resize(std::max(usual_bytes, bytes));
}

void Headers::add(const Field& field) {
  if (lines_.empty()) {
    used_ = 0;
    lines_.reserve(usual_lines);
  }
  const std::size_t start = used_;
  used_ += field.name.size() + field.value.size() + 4;
  if (used_ > block_.size()) reserve(used_ + (used_ / 4));

  char* out = &block_[start];
  out += field.name.copy(out, field.name.size());
  *out++ = ':';
  *out++ = ' ';
  out += field.value.copy(out, field.value.size());
  *out++ = '\r';
  *out = '\n';
  lines_.push_back({static_cast<std::uint32_t>(start),
                    static_cast<std::uint32_t>(field.name.size()),
                    static_cast<std::uint32_t>(field.value.size())});
}

std::size_t Headers::count(std::string_view name) const {
  std::size_t found = 0;
  for (const Field field : *this) found += equals_any_case(field.name, name) ? 1U : 0U;
  return found;
}

bool Headers::lists(std::string_view name, std::string_view token) const {
  for (Field field : *this) {
    if (!equals_any_case(field.name, name)) continue;
    while (!field.value.empty()) {
      if (equals_any_case(trim(take_until(field.value, ',')), token)) return true;
    }
  }
  return false;
}

}  // namespace bridge
