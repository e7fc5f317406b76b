// HTTP requests and replies as plain values.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "rewrite/syntax/text.hpp"

namespace bridge {

struct Field {
  std::string_view name;
  std::string_view value;
};

// Header lines in order, kept as they go on the wire: two allocations however many there are.
class Headers {
  struct Line {
    std::uint32_t start;
    std::uint32_t name_size;
    std::uint32_t value_size;
  };

 public:
  class Iterator {
   public:
    Iterator(const char* block, const Line* line) : block_(block), line_(line) {}
    Field operator*() const {
      const char* const name = block_ + line_->start;
      return {{name, line_->name_size}, {name + line_->name_size + 2, line_->value_size}};
    }
    void operator++() { ++line_; }
    bool operator==(const Iterator& other) const { return line_ == other.line_; }

   private:
    const char* block_;
    const Line* line_;
  };

  // A line break in the value becomes a space, so no value can start another header.
  void add(std::string_view name, std::string_view value);
  // For a field that was parsed or added before, and so has no line break.
  void add(const Field& field);

  // Room for that many bytes of lines, so that a large head is not held twice over.
  void reserve(std::size_t bytes);

  // The first value, or empty.
  [[nodiscard]] std::string_view operator[](std::string_view name) const {
    for (const Field field : *this) {
      if (equals_any_case(field.name, name)) return field.value;
    }
    return {};
  }
  [[nodiscard]] std::size_t count(std::string_view name) const;
  // Whether any line of a comma-separated header lists the token.
  [[nodiscard]] bool lists(std::string_view name, std::string_view token) const;

  // Every line with its CRLF.
  [[nodiscard]] std::string_view wire() const {
    return {block_.data(), lines_.empty() ? 0 : used_};
  }

  [[nodiscard]] Iterator begin() const { return {block_.data(), lines_.data()}; }
  [[nodiscard]] Iterator end() const { return {block_.data(), lines_.data() + lines_.size()}; }

 private:
  std::string block_;
  std::size_t used_ = 0;
  std::vector<Line> lines_;
};

struct Request {
  std::string method;
  std::string target;
  Headers headers;
  std::string body;

  [[nodiscard]] std::string_view path() const {
    return std::string_view(target).substr(0, target.find('?'));
  }
  [[nodiscard]] std::string_view query() const {
    std::string_view rest = target;
    take_until(rest, '?');
    return rest;
  }
};

struct Reply {
  unsigned status = 0;
  Headers headers;
  std::string body;

  [[nodiscard]] bool ok() const { return status >= 200 && status < 300; }
};

}  // namespace bridge
