#include "rewrite/plan/action.hpp"

#include "rewrite/syntax/text.hpp"

namespace bridge {
namespace {

constexpr std::string_view action_heading =
    R"(// A post-login Action, written by `oidc-bridge plan`. For the clients below, and no others, it puts
// into the ID token the attributes that their old tokens and profiles held.
//
// `claims` are set under their own names. `metadata` are names that an Action may not set: they
// travel inside app_metadata, from where the proxy lifts them.
const NEEDS = new Map([
)";

constexpr std::string_view action_body = R"(]);

const own = (object, name) => (Object.hasOwn(object ?? {}, name) ? object[name] : undefined);

// Never from user_metadata, which users can write.
function attribute({ user, client }, name) {
  if (name === "clientID") return client.client_id;
  // An identity may also hold a provider's tokens, which must stay out.
  if (name === "identities") {
    return user.identities?.map(({ user_id, provider, connection, isSocial }) => ({
      user_id,
      provider,
      connection,
      isSocial,
    }));
  }
  return own(user, name) ?? own(user.app_metadata, name);
}

exports.onExecutePostLogin = async (event, api) => {
  const needs = NEEDS.get(event.client.client_id);
  if (!needs) return;
  for (const name of needs.claims) {
    const value = attribute(event, name);
    if (value !== undefined) api.idToken.setCustomClaim(name, value);
  }
  if (needs.metadata.length > 0 && !needs.claims.includes("app_metadata")) {
    const members = needs.metadata.map((name) => [name, own(event.user.app_metadata, name)]);
    const present = members.filter(([, value]) => value !== undefined);
    api.idToken.setCustomClaim("app_metadata", Object.fromEntries(present));
  }
};
)";

std::string array_literal(const NameSet& names) {
  std::vector<std::string> literals;
  for (const auto& name : names) literals.push_back(Json(name).dump());
  return concat({"[", join(literals, ", "), "]"});
}

}  // namespace

std::string action_source(const Plan& plan) {
  std::string source(action_heading);
  for (const ClientPlan& client : plan.clients) {
    const auto& [claims, metadata] = client.action;
    if (claims.empty() && metadata.empty()) continue;
    source +=
        concat({"  [", Json(client.client_id).dump(), ", {\n    claims: ", array_literal(claims),
                ",\n    metadata: ", array_literal(metadata), ",\n  }],\n"});
  }
  return source += action_body;
}

}  // namespace bridge
