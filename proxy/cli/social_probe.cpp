#include "proxy/cli/social_probe.hpp"

#include <fmt/core.h>

#include "rewrite/endpoints/native_exchange.hpp"
#include "rewrite/exchange/forwarding.hpp"
#include "rewrite/exchange/grant.hpp"
#include "rewrite/exchange/graph_api.hpp"
#include "rewrite/syntax/form.hpp"

namespace bridge {

std::string describe(const SocialLogins& social) {
  std::vector<std::string> parts;
  for (const Provider provider : providers) {
    std::vector<std::string> names;
    for (const auto& [name, its_provider] : social.connections) {
      if (its_provider == provider) names.push_back(name);
    }
    if (!names.empty())
      parts.push_back(fmt::format("{} logins on {}", title_of(provider), join(names, " or ")));
  }
  return join(parts, ", and ");
}

ProbeLine probe_facebook_app(CommandClient& http, const Snapshot& snapshot,
                             const FacebookApp& app) {
  const auto fetched =
      http.fetch(snapshot.target(Destination::facebook), app_secret_request(app).request);
  if (!fetched) return {ProbeLine::Mark::failed, fetched.error()};
  const auto reply = GraphReply::of(*fetched);
  if (reply.kind == GraphReply::Kind::ok && reply.body["data"].is_object())
    return {ProbeLine::Mark::ok, "Facebook takes its id and secret"};
  if (reply.kind == GraphReply::Kind::ok || reply.kind == GraphReply::Kind::outage) {
    return {ProbeLine::Mark::unknown,
            fmt::format("the secret cannot be checked: Facebook answered {}", fetched->status)};
  }
  return {ProbeLine::Mark::failed, "Facebook refuses the app_id, or the secret in app_secret_file"};
}

ProbeLine probe_exchange(CommandClient& http, const Snapshot& snapshot, const std::string& id,
                         const Client& client, Provider provider) {
  Request request = own_request(snapshot.settings.policy, "POST", token_path).request;
  request.headers.add("Content-Type", form_type);
  const auto add = [&](std::string_view name, std::string_view value) {
    append_form_field(request.body, name, value);
  };
  add("grant_type", token_exchange_grant);
  add("client_id", id);
  if (client.secret) add("client_secret", client.secret->reveal());
  add("subject_token", "oidc-bridge-probe");
  add("subject_token_type", subject_token_type(provider));
  if (provider == Provider::facebook) add("user_profile", "{}");
  add("scope", "openid");

  const auto reply = http.fetch(snapshot.target(Destination::url), request);
  if (!reply) return {ProbeLine::Mark::failed, reply.error()};
  const TenantError error = exchange_error(*reply);
  if (error.meaning == Meaning::wrong_credentials)
    return {ProbeLine::Mark::ok, "the tenant refused a made-up token, and not the exchange itself"};
  if (error.meaning == Meaning::grant_not_enabled) {
    return {ProbeLine::Mark::failed,
            fmt::format("the exchange is off: it needs a Native application with "
                        "native_social_login.{}.enabled, and the connection",
                        name_of(provider))};
  }
  return {ProbeLine::Mark::unknown,
          fmt::format("cannot be learnt from the tenant's {} {}", error.status, error.error)};
}

}  // namespace bridge
