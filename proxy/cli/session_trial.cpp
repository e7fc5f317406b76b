#include "proxy/cli/session_trial.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "proxy/cli/local_app.hpp"
#include "rewrite/exchange/grant.hpp"
#include "rewrite/phases.hpp"
#include "rewrite/sessions/exchange_failure.hpp"
#include "rewrite/sessions/keeping.hpp"
#include "rewrite/sessions/second_application.hpp"
#include "rewrite/sessions/twin_renewal.hpp"
#include "rewrite/syntax/unicode.hpp"
#include "rewrite/syntax/wrap.hpp"

namespace bridge {
namespace {

Request old_renewal_request(const Policy& policy, const TryOptions& options, const Secret& token) {
  Json body = Json::object({{"client_id", options.client_id},
                            {"grant_type", jwt_bearer_grant},
                            {"refresh_token", token.reveal()},
                            {"api_type", "app"},
                            {"scope", options.scope}});
  const auto& secret = policy.clients.at(options.client_id).secret;
  if (options.own_secret && secret) body.append("client_secret", secret->reveal());
  return LocalApp::json_post("/delegation", body);
}

class SessionTrial {
 public:
  SessionTrial(const Snapshot& snapshot, const TryOptions& options, const Secret& old_token)
      : app_(snapshot, options.client_id),
        request_(old_renewal_request(snapshot.settings.policy, options, old_token)) {}

  SessionSteps run() && {
    const Answer old = finish(first_step(call_));
    const OldRenewalPtr renewal = old.old_renewal;
    const bool renewed = renewal && !renewal->is_token_unknown();
    if (note("/delegation renews the old token", renewed,
             fmt::format("The answer was {}. It takes a refresh token from the real /oauth/ro, and "
                         "the switch must be on.",
                         old.reply.status))) {
      try_twin(renewal);
    }
    return std::move(steps_);
  }

 private:
  void try_twin(const OldRenewalPtr& renewal) {
    const Answer made = finish(make_twin(call_, renewal));
    const std::string claims = made.reply.body.empty() ? "" : " They are: " + made.reply.body + ".";
    if (!note("The exchange gives a twin with the same user and claims",
              made.outcome == Outcome::success,
              fmt::format("{}: {}{}", made.reason, explain_not_kept(made.reason), claims))) {
      return;
    }
    const Answer by_twin = finish(renew_by_twin(call_, {}));
    note("The twin renews the session without /delegation", by_twin.reply.ok(),
         fmt::format("The answer was {}, {}.", by_twin.reply.status, by_twin.reason));
    finish(forget_session(call_, renewal));

    const TenantResult made_up = app_.send_once(exchange_request(call_, Secret("made-up-by-try")));
    note("The Action refuses a made-up token",
         failure_in(made_up) == ExchangeFailure::token_refused,
         fmt::format("The answer was {}. Deploy what plan --format exchange-action writes, "
                     "unchanged.",
                     made_up->status));
  }

  bool note(std::string_view step, bool ok, const std::string& if_not) {
    steps_.push_back({step, ok ? "" : if_not});
    return ok;
  }

  Answer finish(Step step) { return app_.finish(call_, std::move(step)); }

  LocalApp app_;
  Request request_;
  Call call_ = app_.call_for(Side::old, request_);
  SessionSteps steps_;
};

}  // namespace

SessionSteps try_kept_session(const Snapshot& snapshot, const TryOptions& options,
                              const Secret& old_token) {
  return SessionTrial(snapshot, options, old_token).run();
}

bool all_passed(const SessionSteps& steps) {
  return std::ranges::all_of(steps, [](const SessionStep& its) { return its.failure.empty(); });
}

Json session_trial_json(const SessionSteps& steps) {
  const auto step_json = [](const SessionStep& its) {
    return Json::object({{"step", its.what}, {"ok", its.failure.empty()}, {"detail", its.failure}});
  };
  return Json::object(
      {{"success", all_passed(steps)}, {"steps", Json::array_of(steps, step_json)}});
}

std::string text_session_trial(const SessionSteps& steps) {
  std::string text = "Keeping old sessions\n";
  for (const auto& [what, failure] : steps) {
    text += fmt::format("  {:4}  {}\n", failure.empty() ? "ok" : "FAIL", what);
    if (!failure.empty()) text += wrap(printable(failure, 2000), "        ", "        ");
  }
  return text;
}

}  // namespace bridge
