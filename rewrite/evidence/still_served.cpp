#include "rewrite/evidence/still_served.hpp"

#include "rewrite/endpoints/table.hpp"
#include "rewrite/retirement/retirement.hpp"

namespace bridge {
namespace {

std::string sentence(std::string_view what, const Decision& decision) {
  return concat(
      {what, " is still served in ", name_of(decision.mode), " mode, by ", name_of(decision.rule)});
}

}  // namespace

std::vector<std::string> still_served(const Policy& policy, Time now) {
  const bool past_sunset = policy.legacy.sunset && now >= *policy.legacy.sunset;
  if (policy.legacy.mode != Mode::reject && !past_sunset) return {};

  std::vector<std::string> served;
  for (const Endpoint* endpoint : legacy_endpoints()) {
    const auto decision = decide(policy, {.endpoint = endpoint->name}, now);
    if (decision.mode != Mode::reject) {
      served.push_back(sentence(concat({"endpoint ", endpoint->name}), decision));
    }
  }
  for (const auto& [id, client] : policy.clients) {
    const auto decision = decide(policy, {.client_id = id}, now);
    if (decision.mode == Mode::reject) continue;
    served.push_back(sentence("client " + id, decision));
    if (decision.rule == Rule::exemption && client.exempt_until) {
      served.back() += " " + format_time(*client.exempt_until);
    }
  }
  return served;
}

}  // namespace bridge
