#include "proxy/migration/plan/exchange_action.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "rewrite/sessions/exchange_failure.hpp"
#include "rewrite/sessions/second_application.hpp"

namespace bridge {
namespace {

constexpr std::string_view exchange_heading =
    R"(// A Custom Token Exchange Action, written by `oidc-bridge plan`. It lets a second application, which
// only the proxy has, trade an old refresh token for a modern one of the same user. /delegation
// alone says whose token it is, so nobody can be logged in without one.
//
// By second application: its old app, and the name of the Action's secret that holds that app's
// client secret. Set that secret only if /delegation demands it.
const APPS = new Map([
)";

constexpr std::string_view exchange_body = R"(
// Without an audience, a tenant may still name its own /userinfo.
function asksForApi({ resource_server, request, transaction }) {
  const own = [`${TENANT}/userinfo`, `https://${request?.hostname}/userinfo`];
  const audiences = [resource_server?.identifier, request?.body?.audience];
  return (
    audiences.some((audience) => audience && !own.includes(audience)) ||
    (transaction.requested_scopes ?? []).some((scope) => !SCOPES.includes(scope))
  );
}

// Gives the user's id, or nothing if the token is refused. Throws if there is no answer.
async function userOf(token, app, secret) {
  const reply = await fetch(`${TENANT}/delegation`, {
    method: "POST",
    redirect: "error",
    headers: { "content-type": "application/json" },
    body: JSON.stringify({
      grant_type: "urn:ietf:params:oauth:grant-type:jwt-bearer",
      client_id: app.clientId,
      client_secret: secret,
      refresh_token: token,
      api_type: "app",
      scope: "openid",
    }),
  });
  if ([400, 401, 403].includes(reply.status)) return undefined;
  if (reply.status !== 200) throw new Error("no answer");
  // It came straight from the tenant, so its signature would prove no more.
  const payload = (await reply.json()).id_token.split(".")[1];
  const { aud, sub } = JSON.parse(Buffer.from(payload, "base64url").toString());
  return aud === app.clientId && typeof sub === "string" ? sub : undefined;
}

exports.onExecuteCustomTokenExchange = async (event, api) => {
  // Not by rejecting the subject token: after ten of those, the tenant blocks the address.
  const deny = (reason, code = "invalid_request") => api.access.deny(code, DENIAL + reason);
  const app = APPS.get(event.client.client_id);
  const { subject_token: token, subject_token_type: type } = event.transaction;
  if (!app) return deny("wrong_application");
  if (asksForApi(event)) return deny("audience");
  if (type !== TOKEN_TYPE || typeof token !== "string" || !token) return deny("token_refused");

  let user;
  try {
    user = await userOf(token, app, event.secrets?.[app.secretName]);
  } catch {
    return deny("delegation_unavailable", "server_error");
  }
  if (!user) return deny("token_refused");
  return api.authentication.setUserById(user);
};
)";

std::string secret_name_for(std::string client_id) {
  std::ranges::replace_if(client_id, [](char c) { return !is_alphanumeric(c); }, '_');
  return "SECRET_" + client_id;
}

}  // namespace

std::string exchange_action_source(const Settings& settings) {
  std::string source(exchange_heading);
  for (const auto& [id, client] : settings.policy.clients) {
    if (!client.keep_sessions) continue;
    source += fmt::format("  [{}, {{ clientId: {}, secretName: {} }}],\n",
                          Json(client.keep_sessions->client_id).dump(), Json(id).dump(),
                          Json(secret_name_for(id)).dump());
  }
  // A custom domain does not serve /delegation.
  const UpstreamSettings& upstream = settings.upstream;
  source += fmt::format(
      "]);\nconst TENANT = {};\nconst TOKEN_TYPE = {};\nconst SCOPES = {}.split(\" \");\n"
      "const DENIAL = {};\n",
      Json(upstream.tenant_url.value_or(upstream.url).origin()).dump(), Json(old_token_type).dump(),
      Json(twin_scope).dump(), Json(action_denial_prefix).dump());
  return source += exchange_body;
}

}  // namespace bridge
