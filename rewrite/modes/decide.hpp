// Decides how a legacy call is treated at a given time, and by which rule. Nothing else may.
#pragma once

#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "rewrite/model/decision.hpp"
#include "rewrite/modes/case.hpp"

namespace bridge {

// What the calls that a case stands for may get.
struct Modes {
  [[nodiscard]] std::set<Mode> all() const;

  // The one that keeps the most logins working: rewrite, then observe, then reject.
  Decision mildest;
  // Each once.
  std::vector<Decision> decisions;
};

// For a case that stands for several calls, the mildest of their decisions.
Decision decide(const Policy& policy, const Case& call, Time now);

Modes possible_modes(const Policy& policy, const Case& calls, Time now);

// Of a client's calls to these endpoints, whoever makes them. With none, of its logins.
Modes modes_of(const Policy& policy, std::string_view client_id,
               const std::set<std::string>& endpoints, Time now);

// For `Policy::sample_clients`.
std::vector<std::string> sample_clients(const Policy& policy);

// Whether the client's health may have this call forwarded instead, and the way to do that.
bool may_roll_back(const LegacyPolicy& legacy, const Decision& decision);
void roll_back(Decision& decision);

// Nothing outside a brownout. Brownouts that touch or overlap are one outage to the caller.
std::optional<Time> end_of_brownout(const LegacyPolicy& legacy, Time now);

}  // namespace bridge
