// The clients section: each app's mode, secret, scopes and tokens.
#include <fmt/core.h>

#include <cstdlib>

#include "config/discretion.hpp"
#include "config/sections.hpp"
#include "rewrite/exchange/own_parameters.hpp"
#include "rewrite/exchange/scope.hpp"
#include "rewrite/model/not_needed.hpp"
#include "rewrite/syntax/base64.hpp"
#include "rewrite/syntax/names.hpp"
#include "rewrite/syntax/text.hpp"

namespace bridge {
namespace {

// Errors never repeat the name: it may be the secret itself, pasted in the wrong place.
std::optional<Secret> secret_from_environment(const Value& value) {
  const auto name = value.text();
  if (!name) return std::nullopt;
  // NOLINTNEXTLINE(concurrency-mt-unsafe): nothing in the process changes the environment.
  const char* const content = std::getenv(name->c_str());
  if (value.skips_secret(content == nullptr)) return stand_in_secret();
  auto secret = parse_secret(content != nullptr ? content : "");
  if (secret) return std::move(*secret);
  const bool looks_like_a_name =
      std::ranges::none_of(*name, [](char c) { return c >= 'a' && c <= 'z'; }) &&
      (name->find('_') != std::string::npos ? name->size() < 48 : !may_be_secret(*name));
  value.error(
      fmt::format("names {}, which {}", looks_like_a_name ? *name : "a variable",
                  content == nullptr ? "is not set" : "holds no secret: " + secret.error()));
  return std::nullopt;
}

void read_secret(const Value& section, const Policy& policy, Client& client) {
  const Value file = section["secret_file"];
  const Value variable = section["secret_env"];
  if (file && variable) variable.error("cannot be set together with secret_file");
  client.secret = file ? file.secret_from_file() : secret_from_environment(variable);

  const Value callers = section["add_secret_for"];
  const Value on_refresh = section["add_secret_on_refresh"];
  callers.read(client.add_secret_for);
  on_refresh.read(client.add_secret_on_refresh);

  const bool for_nobody = client.add_secret_for.empty();
  if (!file && !variable && !for_nobody) callers.error("needs secret_file or secret_env");
  if (client.secret && for_nobody && !section["legacy_id_token"]) {
    (file ? file : variable).warn("is added for nobody: list the app's servers in add_secret_for");
  }
  if (client.add_secret_on_refresh && for_nobody) {
    on_refresh.warn("does nothing: add_secret_for is empty");
  }
  if (std::ranges::any_of(client.add_secret_for, &Network::is_everyone)) {
    callers.warn("lends the secret to everyone: anyone can then log in as this client");
  }
  if (!for_nobody && policy.throttle.applies_to == ThrottleScope::none) {
    callers.warn("lifts the tenant's limit on sending codes, and throttle.applies_to is none");
  }
}

void read_audience(const Value& section, Client& client) {
  section["audience"].read(client.audience);
  section["api_scopes"].read(client.api_scopes);
  section["add_scopes"].read(client.add_scopes);
  const bool all_api_scopes = section["all_api_scopes"].get<bool>().value_or(false);
  client.all_api_scopes = all_api_scopes && !client.audience.empty();
  if (client.audience.empty()) {
    if (all_api_scopes) section["all_api_scopes"].warn("does nothing without audience");
  } else if (!all_api_scopes && std::ranges::all_of(client.add_scopes, is_oidc_scope)) {
    section["audience"].error(
        "needs an API scope in add_scopes, or the tenant would grant every scope of that API; "
        "set all_api_scopes if that is meant");
  }
}

void read_pass_parameters(const Value& value, Client& client) {
  for (const Value& item : value.items()) {
    const auto name = item.text();
    if (!name) continue;
    if (is_reserved_parameter(*name)) {
      item.error(fmt::format(
          "cannot list {}: the grant or the tenant gives it a meaning, and any caller could set it",
          *name));
    }
    client.pass_parameters.push_back(*name);
  }
}

// The proxy never records such a name, so it would always be reported as lost.
std::vector<std::string> read_old_names(const Value& value) {
  std::vector<std::string> names;
  for (const Value& item : value.items()) {
    const auto name = item.text();
    if (name && !may_be_kept(NameSource::claim, *name))
      item.error("must list one name an item, and nothing that looks like data");
    if (name) names.push_back(*name);
  }
  return names;
}

// Any word may be a claim's name, so a likely typo of a keyword is only a warning.
std::vector<std::string> read_not_needed(const Value& value) {
  std::vector<std::string> names;
  for (const Value& item : value.items()) {
    const std::string& name = names.emplace_back(item.text().value_or(""));
    const auto colon = name.find(':');
    const bool is_typed = colon != std::string::npos && name.find("://") != colon;
    const auto word = is_typed ? name.substr(0, colon + 1) : name;
    for (const auto& keyword : is_typed ? std::vector<std::string>{"claim:", "scope:", "parameter:"}
                                        : not_needed_keywords()) {
      // Many claims are two letters from a short keyword, as `user_id` is from `userinfo`.
      const std::size_t max_typos = keyword.size() < 5 ? 0 : 1 + (keyword.size() / 9);
      const bool is_short_form =
          is_typed && word.size() > 4 && keyword.starts_with(word.substr(0, 5));
      if (word != keyword &&
          (edit_distance(word.substr(0, 64), keyword) <= max_typos || is_short_form))
        item.warn(fmt::format("takes this for a name: did you mean '{}'?", keyword));
    }
  }
  return names;
}

void read_legacy_id_token(const Value& section, bool names_secret, Client& client) {
  if (section && !names_secret) section.error("needs secret_file or secret_env");
  if (!section || !client.secret) return;
  const bool encoded = section["secret_encoding"].text() == "base64url";
  const auto key =
      encoded ? base64_decode(client.secret->reveal()) : std::string(client.secret->reveal());
  if (!key || key->empty()) {
    section["secret_encoding"].error("is base64url, but the secret is not");
    return;
  }
  client.legacy_id_token = {Secret(*key), section["issuer"].text().value_or("")};
}

Client read_client(const Value& section, const Policy& policy) {
  Client client;
  section["name"].read(client.name);
  section["mode"].read(client.mode);
  section["exempt_until"].read(client.exempt_until);
  if (client.exempt_until && *client.exempt_until <= section.now()) {
    section["exempt_until"].warn("does nothing: it has passed");
  }
  read_secret(section, policy, client);
  read_audience(section, client);
  read_pass_parameters(section["pass_parameters"], client);
  client.not_needed = read_not_needed(section["not_needed"]);
  client.old_claims = read_old_names(section["old_claims"]);
  client.records_old_claims = static_cast<bool>(section["old_claims"]);
  client.old_fields = read_old_names(section["old_fields"]);
  read_legacy_id_token(section["legacy_id_token"], section["secret_file"] || section["secret_env"],
                       client);
  read_keep_sessions(section, client);
  section["link_login"]["redirect_uris"].read(client.link_redirect_uris);
  read_social(section["social"], policy, client);
  client.hash = section.hash();
  return client;
}

}  // namespace

void read_clients(const Value& section, Settings& settings) {
  Policy& policy = settings.policy;
  for (const Value& entry : section.items()) {
    const Client& client = policy.clients[entry.name()] = read_client(entry, policy);
    policy.has_link_login |= !client.link_redirect_uris.empty();
    policy.has_social_login |= !client.social.empty();
  }
}

}  // namespace bridge
