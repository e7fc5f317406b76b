#include "proxy/migration/plan/stage.hpp"

#include "proxy/migration/plan/findings/commands.hpp"
#include "rewrite/modes/decide.hpp"

namespace bridge {
namespace {

NextStep step_once_ready(Stage stage, const Situation& client) {
  if (stage == Stage::observed) {
    return {"The app is ready, but none of its calls is rewritten yet.",
            "Compare an old and a rewritten login with `oidc-bridge try`. Then add a rollout rule "
            "for your staff, or for a small percent of users.",
            "", small_rollout(client.client_id)};
  }
  if (stage == Stage::rolling_out) {
    return {"Some of the app's calls still go to the old endpoints.",
            "Raise the percent of its rule in legacy.rollout, in steps, until a rule rewrites all "
            "of its calls."};
  }
  return {"The app is rewritten, but it still makes legacy calls and so needs the proxy.",
          "Upgrade the app. The report shows who still uses the old versions.", report_command()};
}

NextStep step_when_quiet(const Situation& client) {
  if (!client.is_safe) {
    return {"The app has made no legacy call for the whole quiet period.",
            "Check whether its legacy calls can be rejected.", report_command()};
  }
  return {"The app seems to have stopped making legacy calls, but the evidence has gaps.",
          "Close the gaps that the report lists.", report_command()};
}

}  // namespace

std::set<Mode> lasting_modes(const Policy& policy, std::string_view client_id,
                             const std::set<std::string>& endpoints, Time now) {
  const Time later = end_of_brownout(policy.legacy, now).value_or(now);
  return modes_of(policy, client_id, endpoints, later).all();
}

Stage stage_of(const Situation& client) {
  const auto gets = [&](Mode mode) { return client.modes.contains(mode); };
  if (gets(Mode::reject) && client.modes.size() == 1) return Stage::rejected;
  if (client.health == Health::failing || client.is_failing) return Stage::failing;
  if (!client.has_called) return Stage::unseen;
  if (client.is_quiet) return Stage::quiet;
  if (!gets(Mode::rewrite)) return Stage::observed;
  return gets(Mode::observe) ? Stage::rolling_out : Stage::rewritten;
}

NextStep next_step_of(const Situation& client) {
  const Stage stage = stage_of(client);
  const bool has_remedy = client.remedy && !client.remedy->empty();
  // A report has only the replica's sentence.
  NextStep remedy = client.remedy_in_parts;
  if (has_remedy && remedy.step.empty()) remedy.step = *client.remedy;

  if (client.is_paused) {
    return {"The app is paused, so its calls go to the old endpoints. " +
                (has_remedy ? remedy.problem : "No problem with it is known."),
            (has_remedy ? remedy.step + " " : "") +
                "Once `oidc-bridge try` passes, take the app out of legacy.paused.",
            remedy.command, remedy.config, remedy.finding};
  }
  if (stage == Stage::rejected) {
    return {"All of the app's legacy calls are rejected, so nobody can log in with an old version.",
            "Nothing to do if that is intended. If it is not, `oidc-bridge check` shows which "
            "setting rejects them."};
  }
  if (!client.is_known && !client.modes.empty() && !has_remedy && stage != Stage::failing) {
    return {"No call under this client id has succeeded, and the config does not list it.",
            "If the app is yours, list it under `clients` in the config. Otherwise ignore it."};
  }
  if (has_remedy && (stage == Stage::failing || stage == Stage::unseen)) return remedy;
  if (stage == Stage::failing) {
    return {client.health == Health::failing ? "The app's rewritten calls are failing."
                                             : "The app's rewritten tokens have lost a claim.",
            "Find the cause.", plan_command()};
  }
  if (stage == Stage::unseen) {
    return {"Not known yet: no legacy call from the app has been seen.",
            "Wait for one. If the app is in use, check that its traffic goes through the proxy."};
  }
  if (client.is_safe == true) {
    return {"The app no longer makes legacy calls.",
            "Reject its legacy calls: set `mode: reject` for the client."};
  }
  if (stage == Stage::quiet) return step_when_quiet(client);
  if (client.modes.empty()) {
    return {"The app makes legacy calls, and no running replica reports it.",
            "Route it through the proxy, and then see what it needs.", plan_command()};
  }
  if (!client.remedy && stage != Stage::rewritten) {
    return {"It is not known here whether the app is ready to be rewritten.",
            "Check that before you rewrite more of its calls.", plan_command()};
  }
  return has_remedy ? remedy : step_once_ready(stage, client);
}

}  // namespace bridge
