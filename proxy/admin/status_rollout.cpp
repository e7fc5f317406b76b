#include "proxy/admin/status_rollout.hpp"

#include "proxy/admin/attention.hpp"
#include "rewrite/endpoints/table.hpp"
#include "rewrite/modes/decide.hpp"
#include "rewrite/modes/order.hpp"
#include "rewrite/modes/still_served.hpp"

namespace bridge {
namespace {

void add_modes(Json& row, const Modes& modes) {
  row.append("mode", name_of(modes.mildest.mode));
  row.append("rule", rule_name(modes.mildest));
  row.append("modes", Json::array_of(modes.all()));
  row.append("rules", Json::array_of(modes.decisions, [](const Decision& its) {
               return Json::object({{"mode", name_of(its.mode)}, {"rule", rule_name(its)}});
             }));
}

Json logins_json(const LoginCounts& counts) {
  Json sides = Json::object({});
  for (const Treatment side : treatments) {
    Json by_ending = Json::object({});
    for (const Ending ending : endings) by_ending.append(name_of(ending), counts.of(side, ending));
    sides.append(name_of(side), std::move(by_ending));
  }
  return sides;
}

Json trouble_json(const HealthStatus& health) {
  if (health.health < Health::checking) return {};
  return Json::object({{"failed", health.failures},
                       {"of", health.calls},
                       {"reason", health.trouble},
                       {"at", health.last_failure}});
}

}  // namespace

Json schedule_json(const Policy& policy, Time now) {
  const LegacyPolicy& legacy = policy.legacy;
  const auto rule_json = [](const RolloutRule& rule) {
    return Json::object({{"name", rule.name},
                         {"effect", describe(rule)},
                         {"from", rule.from},
                         {"until", rule.until}});
  };
  const auto brownout_json = [](const Brownout& its) {
    return Json::object({{"from", its.from}, {"until", its.until}});
  };
  Json exemptions = Json::array();
  for (const auto& [id, client] : policy.clients) {
    if (!client.exempt_until) continue;
    exemptions.push(
        Json::object({{"client_id", id}, {"name", client.name}, {"until", client.exempt_until}}));
  }
  Json endpoints = Json::array();
  for (const Endpoint* endpoint : legacy_endpoints()) {
    Json row = Json::object({{"endpoint", endpoint->name}});
    add_modes(row, modes_of(policy, "", {std::string(endpoint->name)}, now));
    endpoints.push(std::move(row));
  }
  return Json::object({{"mode", name_of(legacy.mode)},
                       {"paused", describe_pause(legacy)},
                       {"rollout", Json::array_of(legacy.rollout, rule_json)},
                       {"sunset", legacy.sunset},
                       {"reject_percent", legacy.reject_percent},
                       {"brownouts", Json::array_of(legacy.brownouts, brownout_json)},
                       {"brownout_until", end_of_brownout(legacy, now)},
                       {"exemptions", std::move(exemptions)},
                       {"endpoints", std::move(endpoints)},
                       {"still_served", Json::array_of(still_served(policy, now))}});
}

void add_rollout_fields(Json& row, const std::string& id, const ClientCounts& record,
                        const HealthStatus& health, const Policy& policy, Time now) {
  add_modes(row, modes_of(policy, id, record.endpoints_called(), now));
  row.append("rejected", rejected_calls(record));
  row.append("logins_since_reload", logins_json(record.logins_since_reload));
  row.append("last_logins_failing", trouble_json(health));
  row.append("rewrite_failing", health.health == Health::failing);
  row.append("rewrite_failed_at", health.failed_at);
  row.append("rewrite_failure", health.reason);
  row.append("retreat_until", health.rollback_until);
}

}  // namespace bridge
