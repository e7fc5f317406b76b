#include "proxy/migration/plan/action.hpp"

#include <fmt/core.h>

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

// Port here, by hand, what a Rule computed for these clients, and keep it when you replace this
// file. For example: return { last_ip: event.request.ip };
function computed(event) {
  return {};
}

// The grants that the proxy sends. A login by redirect is left alone.
const GRANTS = [
  "http://auth0.com/oauth/grant-type/passwordless/otp",
  "http://auth0.com/oauth/grant-type/password-realm",
  "http://auth0.com/oauth/grant-type/mfa-otp",
  "urn:ietf:params:oauth:grant-type:token-exchange",
  "refresh_token",
];
const PROTOCOLS = [
  "oauth2-password",
  "oauth2-resource-owner",
  "oauth2-token-exchange",
  "oauth2-refresh-token",
];

function isProxysGrant({ request, transaction }) {
  const protocol = transaction?.protocol;
  // A browser can post any body to a login page, so there the protocol alone counts.
  if (/^(oidc-|samlp|wsfed|redirect-)/.test(protocol)) return false;
  const grant = request?.body?.grant_type;
  return grant ? GRANTS.includes(grant) : !protocol || PROTOCOLS.includes(protocol);
}

// The tenant fails a login whose claims pass 100 KB in all, and other Actions need room too.
const MAX_BYTES = 80000;
const bytesOf = (value) =>
  JSON.stringify(value).replace(/[^\0-\x7f]/g, "123").length;

const own = (object, name) => (Object.hasOwn(object ?? {}, name) ? object[name] : undefined);

const withoutTokens = (value) =>
  JSON.parse(JSON.stringify(value, (name, inner) => (/token|secret/i.test(name) ? undefined : inner)));

// Never from user_metadata, which users can write.
function attribute({ user, client }, name) {
  if (name === "clientID") return client.client_id;
  // An identity may also hold a provider's tokens, which must stay out.
  if (name === "identities") {
    return user.identities?.map(({ user_id, provider, connection, isSocial, profileData }) => ({
      user_id,
      provider,
      connection,
      isSocial,
      ...(profileData && { profileData: withoutTokens(profileData) }),
    }));
  }
  const metadata = user.app_metadata;
  return own(user, name) ?? own(metadata, name) ?? own(own(metadata, "authorization"), name);
}

exports.onExecutePostLogin = async (event, api) => {
  const needs = NEEDS.get(event.client.client_id);
  if (!needs || !isProxysGrant(event)) return;
  const ported = computed(event);
  const present = (names) =>
    names
      .map((name) => [name, own(ported, name) ?? attribute(event, name)])
      .filter(([, value]) => value !== undefined);

  const others = Object.keys(ported).filter((name) => !needs.metadata.includes(name));
  const claims = new Map(present([...needs.claims, ...others]));
  if (needs.metadata.length > 0) {
    const members = Object.fromEntries(present(needs.metadata));
    const whole = { ...claims.get("app_metadata"), ...members };
    claims.set("app_metadata", bytesOf(whole) < MAX_BYTES / 2 ? whole : members);
  }
  // The smallest first, so that one that is too large takes no other with it.
  let room = MAX_BYTES;
  for (const claim of [...claims].sort((a, b) => bytesOf(a) - bytesOf(b))) {
    room -= bytesOf(claim);
    if (room >= 0) api.idToken.setCustomClaim(...claim);
  }
};
)";

std::string array_literal(const NameSet& names) {
  std::vector<std::string> literals;
  for (const auto& name : names) literals.push_back(Json(name).dump());
  return fmt::format("[{}]", join(literals, ", "));
}

}  // namespace

std::string action_source(const Plan& plan) {
  // By id, so that the text does not change with the clients' states.
  std::map<std::string_view, const ActionNeeds*> by_id;
  for (const ClientPlan& client : plan.clients) {
    const bool needs_any = !client.action.claims.empty() || !client.action.metadata.empty();
    if (!needs_any && !client.has_computed_claims) continue;
    by_id[client.client_id] = &client.action;
    if (!client.second_application.empty()) by_id[client.second_application] = &client.action;
  }
  std::string source(action_heading);
  for (const auto& [id, needs] : by_id) {
    source +=
        fmt::format("  [{}, {{\n    claims: {},\n    metadata: {},\n  }}],\n", Json(id).dump(),
                    array_literal(needs->claims), array_literal(needs->metadata));
  }
  return source += action_body;
}

}  // namespace bridge
