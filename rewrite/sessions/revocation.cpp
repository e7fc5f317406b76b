#include "rewrite/sessions/revocation.hpp"

#include "rewrite/exchange/forwarding.hpp"
#include "rewrite/exchange/relay.hpp"
#include "rewrite/exchange/replies.hpp"
#include "rewrite/identity/id_token.hpp"
#include "rewrite/sessions/kept_session.hpp"
#include "rewrite/sessions/readings.hpp"
#include "rewrite/sessions/second_application.hpp"

namespace bridge {
namespace {

Step forward_revocation(Call& call) { return Ask{forwarded_request(call), relay}; }

// The tenant is not asked either: its 200 would tell the app that a live session has ended.
Answer revocation_not_stored() {
  Reply reply =
      own_error(503, "temporarily_unavailable", "the token cannot be revoked now: try again");
  reply.headers.add("Retry-After", "5");
  return {std::move(reply), Action::answered, Outcome::upstream_error, "store_unavailable"};
}

std::vector<std::string> keeping_clients_named(const Call& call) {
  auto ids = possible_values(call, "client_id");
  if (const auto basic = basic_credential_of(call.request.headers)) ids.insert(basic->client_id);
  const auto assertion =
      IdToken::parse(call.parameters.peek("client_assertion"), call.policy.max_values);
  if (assertion) ids.emplace(assertion->claims()["sub"].string());

  std::vector<std::string> keeping;
  for (const auto& id : ids) {
    const Client* const client = call.policy.find_client(id);
    if (client != nullptr && client->keep_sessions) keeping.push_back(id);
  }
  return keeping;
}

}  // namespace

Subject revocation_subject(const Call& call) {
  const auto named = keeping_clients_named(call);
  if (named.empty()) return {.is_legacy = false};
  return {.client_id = named.front()};
}

// Having the token is enough to end its twin, whatever the tenant then says of the caller.
Step revoke_session(Call& call) {
  const auto tokens = possible_values(call, "token");
  if (tokens.empty()) return forward_revocation(call);
  if (tokens.size() > 1 || keeping_clients_named(call).size() > 1)
    return bad_request("the call names more than one token or client");

  const SessionKey key(call.subject.client_id, *tokens.begin());
  return UseStore{{StoreVerb::end, key.name()},
                  [key](Call& same_call, const StoreResult& ended) -> Step {
                    if (!ended) return revocation_not_stored();
                    const auto session = ended->row ? key.open(*ended->row) : std::nullopt;
                    if (!session) return forward_revocation(same_call);
                    return revoke_twin(same_call, session->twin, forward_revocation);
                  }};
}

}  // namespace bridge
