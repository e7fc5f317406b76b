#include "proxy/cli/session_trial.hpp"

#include <fmt/core.h>

#include <stdexcept>

#include "proxy/sessions/store.hpp"
#include "proxy/upstream/command_client.hpp"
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

class SessionTrial {
 public:
  SessionTrial(const Snapshot& snapshot, const TryOptions& options, const Secret& old_token)
      : snapshot_(snapshot), policy_(snapshot.settings.policy) {
    policy_.legacy.fallback = false;
    Json body = Json::object({{"client_id", options.client_id},
                              {"grant_type", jwt_bearer_grant},
                              {"refresh_token", old_token.reveal()},
                              {"api_type", "app"},
                              {"scope", options.scope}});
    const auto& secret = policy_.clients[options.client_id].secret;
    if (options.own_secret && secret) body.append("client_secret", secret->reveal());
    request_ = {"POST", "/delegation", {}, body.dump()};
    request_.headers.add("Content-Type", "application/json");
    request_.headers.add("User-Agent", "oidc-bridge try");
    read_whole_request(call_);
    call_.decision = {.mode = Mode::observe};
  }

  Json run() && {
    const Answer old = finish(first_step(call_));
    const OldRenewalPtr renewal = old.old_renewal;
    const bool renewed = renewal && !renewal->is_token_unknown();
    if (note("/delegation renews the old token", renewed,
             fmt::format("The answer was {}. It takes a refresh token from the real /oauth/ro, and "
                         "the switch must be on.",
                         old.reply.status))) {
      try_twin(renewal);
    }
    return Json::object({{"success", success_}, {"steps", steps_}});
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

    const TenantResult made_up = send(exchange_request(call_, Secret("made-up-by-try")));
    note("The Action refuses a made-up token",
         failure_in(made_up) == ExchangeFailure::token_refused,
         fmt::format("The answer was {}. Deploy what plan --format exchange-action writes, "
                     "unchanged.",
                     made_up->status));
  }

  bool note(std::string_view step, bool ok, const std::string& if_not) {
    steps_.push(Json::object({{"step", step}, {"ok", ok}, {"detail", ok ? "" : if_not}}));
    success_ &= ok;
    return ok;
  }

  TenantResult send(const Outgoing& outgoing) {
    auto reply = client_.send_once(snapshot_.target(outgoing.destination), outgoing.request);
    if (!reply) throw std::runtime_error(reply.error());
    return std::move(*reply);
  }

  Answer finish(Step step) {
    while (!std::holds_alternative<Answer>(step)) {
      if (const auto* const ask = std::get_if<Ask>(&step)) {
        TenantResult result = send(ask->outgoing);
        call_.now = wall_now();
        step = ask->then(call_, result);
      } else if (const auto* const use = std::get_if<UseStore>(&step)) {
        step = use->then(call_, store_.run(use->request, call_.now));
      } else {
        const auto keys = client_.tenant_keys(snapshot_.target(Destination::url), policy_);
        step = std::get<NeedKeys>(step).then(call_, keys ? &*keys : nullptr);
      }
    }
    return std::get<Answer>(std::move(step));
  }

  const Snapshot& snapshot_;
  Policy policy_;
  Request request_;
  Address here_ = SocketAddress::loopback(0).address;
  Call call_{policy_, request_, wall_now(), {here_, here_}};
  CommandClient client_;
  SessionStore store_{std::string(in_memory_store)};
  Json steps_ = Json::array();
  bool success_ = true;
};

}  // namespace

Json try_kept_session(const Snapshot& snapshot, const TryOptions& options,
                      const Secret& old_token) {
  return SessionTrial(snapshot, options, old_token).run();
}

std::string text_session_trial(const Json& trial) {
  std::string text = "Keeping old sessions\n";
  for (const auto& [unnamed, step] : trial["steps"].members()) {
    text +=
        fmt::format("  {:4}  {}\n", step["ok"].is_true() ? "ok" : "FAIL", step["step"].string());
    const auto detail = step["detail"].string();
    if (!detail.empty()) text += wrap(printable(detail, 2000), "        ", "        ");
  }
  return text;
}

}  // namespace bridge
