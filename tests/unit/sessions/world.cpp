#include "tests/unit/sessions/world.hpp"

#include <fmt/core.h>

#include "rewrite/exchange/addresses.hpp"
#include "rewrite/identity/id_token.hpp"
#include "rewrite/phases.hpp"
#include "rewrite/sessions/kept_session.hpp"

namespace bridge {

Settings keeping_settings(std::string_view legacy, std::string_view more) {
  const auto client = [](std::string_view id, std::string_view its_more) {
    return fmt::format(
        "  {0}: {{secret_file: secret, legacy_id_token: {{}}, {1} "
        "keep_sessions: {{client_id: second-{0}, secret_file: secret}}}}\n",
        id, its_more);
  };
  return settings_from(fmt::format("sessions: {{store: s.db}}\nlegacy: {}\nclients:\n{}{}", legacy,
                                   client("app", ""), client("web", more)));
}

Json claims_in(const Reply& reply) {
  const auto token = IdToken::parse(Json::parse(reply.body).value_or(Json())["id_token"].string());
  return token ? token->claims() : Json();
}

World::World() {
  tenant.old_tokens = {{"r", {"app", "ann"}}, {"w", {"web", "ann"}}, {"b", {"app", "bob"}}};
}

RunningFlowPtr World::start(const Settings& its_settings, const Sent& sent) const {
  auto flow = std::make_unique<RunningFlow>();
  Request& request = flow->request;
  request = {sent.method, sent.target, {}, sent.body};
  Fields headers = sent.headers;
  headers.try_emplace("content-type", "application/x-www-form-urlencoded");
  for (const auto& [name, value] : headers) request.headers.add(name, value);
  const Policy& policy = its_settings.policy;
  flow->call = std::make_unique<Call>(Call{
      policy, request, now, identify_caller(policy.callers, address(sent.from), request.headers)});
  read_whole_request(*flow->call);
  decide(*flow->call);
  flow->step = first_step(*flow->call);
  return flow;
}

RunningFlowPtr World::start(AfterRenewal flow, const OldRenewalPtr& renewal) const {
  auto running = std::make_unique<RunningFlow>();
  if (auto after = call_after(settings.policy, *renewal, now)) {
    running->call = std::make_unique<Call>(std::move(*after));
    running->step = flow(*running->call, renewal);
  }
  return running;
}

void World::advance(RunningFlow& flow) {
  if (const auto* const ask = std::get_if<Ask>(&flow.step)) {
    const Request& request = ask->outgoing.request;
    const auto scripted = instead ? instead(request) : std::nullopt;
    TenantResult result = scripted ? *scripted : tenant.answer(request);
    flow.step = ask->then(*flow.call, result);
  } else if (const auto* const need = std::get_if<NeedKeys>(&flow.step)) {
    flow.step = need->then(*flow.call, &ModelTenant::keys());
  } else if (const auto* const use = std::get_if<UseStore>(&flow.step)) {
    StoreResult result;
    if (store_state != StoreState::down) result = store.run(use->request, now);
    if (store_state != StoreState::up) result.reset();
    flow.step = use->then(*flow.call, result);
  }
}

Answer World::finish(const RunningFlowPtr& flow) {
  while (!flow->has_ended()) advance(*flow);
  return std::get<Answer>(flow->step);
}

Answer World::call(const Sent& sent) {
  Answer answer = finish(start(settings, sent));
  last_reason.clear();
  if (const OldRenewalPtr renewal = answer.old_renewal) {
    const auto flow = renewal->is_token_unknown() ? forget_session : review_session;
    last_reason = finish(start(flow, renewal)).reason;
    if (last_reason == twin_is_wanted || last_reason == twin_is_due)
      last_reason = finish(start(make_twin, renewal)).reason;
  }
  return answer;
}

Answer World::renew(const std::string& more) {
  return call({"/delegation", "client_id=app&refresh_token=r" + more});
}

std::optional<SessionRow> World::row_of(std::string_view client_id, std::string_view token) {
  return store.run({StoreVerb::find, SessionKey(client_id, token).name()}, now).row;
}

}  // namespace bridge
