// The mode that a legacy call gets, and the rule that gave it.
#pragma once

#include "rewrite/model/policy.hpp"

namespace bridge {

enum class Rule : std::uint8_t {
  default_mode,
  endpoint_mode,
  client_mode,
  sunset,
  brownout,
  reject_percent,
  exemption,
  preview,
};

// The config key, or the header, that the rule comes from.
constexpr std::string_view name_of(Rule rule) {
  constexpr std::array<std::string_view, 8> names{
      "legacy.mode",      "legacy.endpoints",      "clients.mode",         "legacy.sunset",
      "legacy.brownouts", "legacy.reject_percent", "clients.exempt_until", "Legacy-Preview"};
  return names.at(static_cast<std::size_t>(rule));
}

struct Decision {
  Mode mode = Mode::rewrite;
  Rule rule = Rule::default_mode;
  // When a brownout ends, if service resumes then.
  std::optional<Time> retry_at{};
};

}  // namespace bridge
