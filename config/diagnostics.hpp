// Collects every error and warning of one load, each with its place.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace bridge {

struct Place {
  int line = 1;
  // Set when the value came from a command-line flag instead of the file.
  std::string_view flag{};
};

class Diagnostics {
 public:
  explicit Diagnostics(std::string file) : file_(std::move(file)) {}

  void error(Place place, std::string_view message) { add(errors_, place, "", message); }
  void warn(Place place, std::string_view message) { add(warnings_, place, "warning: ", message); }
  void skip(Place place, std::string_view message) {
    add(unchecked_, place, "not checked: ", message);
  }

  [[nodiscard]] bool has_errors() const { return !errors_.empty(); }
  // Each as `FILE:LINE: message`, in the order of the file.
  [[nodiscard]] std::vector<std::string> errors() const { return in_order(errors_); }
  [[nodiscard]] std::vector<std::string> warnings() const { return in_order(warnings_); }
  [[nodiscard]] std::vector<std::string> unchecked() const { return in_order(unchecked_); }

 private:
  struct Entry {
    int line;
    std::string text;
  };

  void add(std::vector<Entry>& entries, Place place, std::string_view kind,
           std::string_view message) const;
  static std::vector<std::string> in_order(std::vector<Entry> entries);

  std::string file_;
  std::vector<Entry> errors_;
  std::vector<Entry> warnings_;
  std::vector<Entry> unchecked_;
};

// Letter case aside.
std::size_t edit_distance(std::string_view a, std::string_view b);

// "did you mean 'x'?" if a choice is close to what was written; else the list of choices.
std::string suggest(std::string_view written, const std::vector<std::string>& choices);

}  // namespace bridge
