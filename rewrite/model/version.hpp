// The version of an app or an SDK, ordered as Semantic Versioning orders it.
#pragma once

#include <array>
#include <compare>
#include <optional>
#include <string>
#include <string_view>

namespace bridge {

struct Version {
  // Nothing unless the text starts with a number, or with `v` and a number.
  static std::optional<Version> parse(std::string_view text);
  // For a config, where nothing may be left over.
  static std::optional<Version> parse_exactly(std::string_view text);

  [[nodiscard]] std::string to_string() const;
  std::strong_ordering operator<=>(const Version& other) const;
  bool operator==(const Version& other) const { return std::is_eq(*this <=> other); }

  std::array<unsigned, 4> numbers{};
  // Such as `beta.10`. A pre-release comes before its release.
  std::optional<std::string> pre_release{};
};

}  // namespace bridge
