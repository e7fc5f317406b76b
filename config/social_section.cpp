// A client's `social` section: its Facebook and Google connections, and its Facebook app.
#include <fmt/core.h>

#include "config/sections.hpp"

namespace bridge {
namespace {

void read_social_connections(const Value& section, const Value& list, Provider provider,
                             const Policy& policy, SocialLogins& social) {
  const auto add = [&](const Value& place, const std::string& name) {
    if (!is_word(name, "-_")) {
      place.fault("must list one connection an item, of letters, digits, - and _");
    } else if (social.provider_of(name).value_or(provider) != provider) {
      place.fault("has a connection that is listed for both Facebook and Google");
    } else if (policy.legacy.is_passwordless(name)) {
      place.fault("has a connection that is in legacy.passwordless_connections");
    }
    social.connections.emplace(name, provider);
  };
  if (section && !list) add(section, std::string(strategy_of(provider)));
  const auto items = list.items();
  if (list && items.empty())
    list.fault(fmt::format("lists nothing: leave the key out to mean {}", strategy_of(provider)));
  for (const Value& item : items) {
    if (const auto name = item.text()) add(item, *name);
  }
}

std::optional<FacebookApp> read_facebook_app(const Value& value, Section& section) {
  const Value id = section["app_id"];
  const Value secret_file = section["app_secret_file"];
  if (!value) return std::nullopt;
  id.require();
  secret_file.require();
  auto app_id = id.text();
  // It is not quoted, as it may be the secret.
  if (app_id && !std::ranges::all_of(*app_id, is_digit))
    id.fault("must be the Facebook app's id, which is all digits");
  auto secret = secret_file.secret_from_file();
  if (secret && secret->reveal().find('|') != std::string_view::npos)
    secret_file.fault("names a file that holds an app token: keep only the secret, after the |");
  if (!app_id || !secret) return std::nullopt;
  return FacebookApp{std::move(*app_id), std::move(*secret)};
}

}  // namespace

void read_social(const Value& value, const Policy& policy, Client& client) {
  Section section(value);
  Section facebook(section["facebook"]);
  Section google(section["google"]);
  SocialLogins& social = client.social;
  social.facebook = read_facebook_app(section["facebook"], facebook);
  read_social_connections(section["facebook"], facebook["connections"], Provider::facebook, policy,
                          social);
  read_social_connections(section["google"], google["connections"], Provider::google, policy,
                          social);
  if (value && !section["facebook"] && !section["google"])
    value.fault("must have facebook, google or both");

  const auto is_profile = [](const auto& name) { return equals_any_case(name, "user_profile"); };
  if (value && std::ranges::any_of(client.pass_parameters, is_profile)) {
    value.fault(
        "cannot go with user_profile in pass_parameters: any caller could choose their own "
        "profile");
  }
}

}  // namespace bridge
