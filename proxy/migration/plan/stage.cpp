#include "proxy/migration/plan/stage.hpp"

#include <array>

#include "rewrite/modes/decide.hpp"

namespace bridge {
namespace {

Stage stage_of(const Situation& client) {
  const auto gets = [&](Mode mode) { return client.modes.contains(mode); };
  if (gets(Mode::reject) && client.modes.size() == 1) return Stage::rejected;
  if (client.health == Health::failing) return Stage::failing;
  if (!client.has_called) return Stage::unseen;
  if (client.is_quiet) return Stage::quiet;
  if (!gets(Mode::rewrite)) return Stage::observed;
  return gets(Mode::observe) ? Stage::rolling_out : Stage::rewritten;
}

std::string_view step_once_ready(Stage stage) {
  if (stage == Stage::observed)
    return "Prove it with `try`, and then add a rollout rule that rewrites it for staff.";
  if (stage == Stage::rolling_out)
    return "Raise its rollout rule's percent, until all is rewritten.";
  return "Upgrade the app. `report` says when its calls can be rejected.";
}

std::string next_step_at(Stage stage, const Situation& client) {
  const bool has_remedy = client.remedy && !client.remedy->empty();
  if (client.is_paused) {
    return (has_remedy ? *client.remedy + " " : "") +
           "It is paused: once `try` passes, take it out of legacy.paused.";
  }
  if (stage == Stage::rejected) return "Nothing: its legacy calls are rejected.";
  if (stage == Stage::failing) {
    return has_remedy ? *client.remedy : "Run `plan`, which says why its rewritten logins fail.";
  }
  if (stage == Stage::unseen)
    return has_remedy ? *client.remedy : "Nothing yet: no legacy call of it has been seen.";
  if (client.is_safe == true) return "Reject its legacy calls.";
  if (stage == Stage::quiet) {
    return client.is_safe ? "Mend the evidence: it has not called, but `report` cannot be sure."
                          : "Run `report`, which says whether its calls can be rejected.";
  }
  if (client.modes.empty()) return "Route it through the proxy, and then run `plan`.";
  if (!client.remedy && stage != Stage::rewritten)
    return "Run `plan`, which says what it needs before more of it is rewritten.";
  return has_remedy ? *client.remedy : std::string(step_once_ready(stage));
}

}  // namespace

std::set<Mode> lasting_modes(const Policy& policy, std::string_view client_id,
                             const std::set<std::string>& endpoints, Time now) {
  const Time later = end_of_brownout(policy.legacy, now).value_or(now);
  std::set<Mode> modes;
  for (const Decision& its : modes_of(policy, client_id, endpoints, later).decisions)
    modes.insert(its.mode);
  return modes;
}

Standing standing_of(const Situation& client) {
  const Stage stage = stage_of(client);
  return {stage, next_step_at(stage, client)};
}

}  // namespace bridge
