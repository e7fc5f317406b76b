// A secret that cannot be printed, compared or converted by accident.
#pragma once

#include <string>
#include <string_view>
#include <utility>

namespace bridge {

class Secret {
 public:
  explicit Secret(std::string value) : value_(std::move(value)) {}

  // The only way out, so a search for `reveal` finds every place a secret is used.
  [[nodiscard]] std::string_view reveal() const { return value_; }
  // To tell whether it has changed. It must stay in memory.
  [[nodiscard]] std::size_t hash() const { return std::hash<std::string>()(value_); }

 private:
  std::string value_;
};

}  // namespace bridge
