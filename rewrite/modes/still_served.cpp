#include "rewrite/modes/still_served.hpp"

#include <fmt/core.h>

#include "rewrite/endpoints/table.hpp"
#include "rewrite/modes/decide.hpp"

namespace bridge {

std::vector<std::string> still_served(const Policy& policy, Time now) {
  const bool past_sunset = policy.legacy.sunset && now >= *policy.legacy.sunset;
  if (policy.legacy.mode != Mode::reject && !past_sunset) return {};

  std::vector<std::string> served;
  const auto say = [&](std::string_view what, const Decision& decision) {
    if (decision.mode == Mode::reject) return;
    served.push_back(fmt::format("{} is still served in {} mode, by {}", what,
                                 name_of(decision.mode), rule_name(decision)));
  };
  // A rollout rule is named once, however many clients and endpoints it serves.
  std::set<const RolloutRule*> named;
  for (const Endpoint* endpoint : legacy_endpoints()) {
    const Case calls{
        .endpoint = endpoint->name, .any_client = true, .any_user = true, .any_software = true};
    for (const Decision& decision : possible_modes(policy, calls, now).decisions) {
      if (decision.rule == ModeRule::rollout && named.insert(decision.rollout).second)
        say("a part of the calls", decision);
    }
    const Decision unlisted = decide(policy, {.endpoint = endpoint->name}, now);
    if (unlisted.rule != ModeRule::rollout)
      say(fmt::format("endpoint {}", endpoint->name), unlisted);
  }
  for (const auto& [id, client] : policy.clients) {
    const auto decisions =
        possible_modes(policy, {.client_id = id, .any_user = true, .any_software = true}, now)
            .decisions;
    const auto own = std::ranges::find_if(decisions, [](const Decision& decision) {
      return decision.rule != ModeRule::rollout && decision.mode != Mode::reject;
    });
    if (own == decisions.end()) continue;
    say("client " + id, *own);
    if (own->rule == ModeRule::exemption && client.exempt_until)
      served.back() += " " + format_time(*client.exempt_until);
  }
  return served;
}

}  // namespace bridge
