// Decides how a legacy call is treated at a given time, and by which rule.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "rewrite/model/decision.hpp"

namespace bridge {

struct Case {
  std::string_view endpoint{};
  std::string_view client_id{};
  // Empty for a call that names no user.
  std::string_view user{};
  bool preview = false;
  // A pre-check could be any client's.
  bool any_client = false;
};

Decision decide(const Policy& policy, const Case& call, Time now);

// Nothing outside a brownout. Brownouts that touch or overlap are one outage to the caller.
std::optional<Time> end_of_brownout(const LegacyPolicy& legacy, Time now);

// Whether every client's calls to the endpoint are forwarded unchanged.
bool is_observed_for_all(const Policy& policy, std::string_view endpoint, Time now);

}  // namespace bridge
