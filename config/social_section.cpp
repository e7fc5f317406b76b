// A client's `social` section: its Facebook and Google connections, and its Facebook app.
#include "config/sections.hpp"

namespace bridge {
namespace {

void read_social_connections(const Value& section, Provider provider, const Policy& policy,
                             SocialLogins& social) {
  const auto add = [&](const Value& place, const std::string& name) {
    if (social.provider_of(name).value_or(provider) != provider) {
      place.error("has a connection that is listed for both Facebook and Google");
    } else if (policy.legacy.is_passwordless(name)) {
      place.error("has a connection that is in legacy.passwordless_connections");
    }
    social.connections.emplace(name, provider);
  };
  const Value list = section["connections"];
  if (section && !list) add(section, std::string(strategy_of(provider)));
  for (const Value& item : list.items()) {
    if (const auto name = item.text()) add(item, *name);
  }
}

std::optional<FacebookApp> read_facebook_app(const Value& section) {
  const Value secret_file = section["app_secret_file"];
  auto app_id = section["app_id"].text();
  auto secret = secret_file.secret_from_file();
  if (secret && secret->reveal().find('|') != std::string_view::npos)
    secret_file.error("names a file that holds an app token: keep only the secret, after the |");
  if (!app_id || !secret) return std::nullopt;
  return FacebookApp{std::move(*app_id), std::move(*secret)};
}

}  // namespace

void read_social(const Value& section, const Policy& policy, Client& client) {
  if (!section) return;
  client.social.facebook = read_facebook_app(section["facebook"]);
  read_social_connections(section["facebook"], Provider::facebook, policy, client.social);
  read_social_connections(section["google"], Provider::google, policy, client.social);
  if (!section["facebook"] && !section["google"])
    section.error("must have facebook, google or both");

  const auto is_profile = [](const auto& name) { return equals_any_case(name, "user_profile"); };
  if (std::ranges::any_of(client.pass_parameters, is_profile)) {
    section.error(
        "cannot go with user_profile in pass_parameters: any caller could choose their own "
        "profile");
  }
}

}  // namespace bridge
