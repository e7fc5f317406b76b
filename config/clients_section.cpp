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

// Faults never repeat the name: it may be the secret itself, pasted in the wrong place.
std::optional<Secret> secret_from_environment(const Value& value) {
  const auto name = value.text();
  if (!name) return std::nullopt;
  // NOLINTNEXTLINE(concurrency-mt-unsafe): nothing in the process changes the environment.
  const char* const content = std::getenv(name->c_str());
  if (value.is_excused(content == nullptr)) return stand_in_secret();
  auto secret = parse_secret(content != nullptr ? content : "");
  if (secret) return std::move(*secret);
  const bool looks_like_a_name =
      std::ranges::none_of(*name, [](char c) { return c >= 'a' && c <= 'z'; }) &&
      (name->find('_') != std::string::npos ? name->size() < 48 : !may_be_secret(*name));
  value.fault(
      fmt::format("names {}, which {}", looks_like_a_name ? *name : "a variable",
                  content == nullptr ? "is not set" : "holds no secret: " + secret.error()));
  return std::nullopt;
}

void read_secret(Section& section, const Policy& policy, Client& client) {
  const Value file = section["secret_file"];
  const Value variable = section["secret_env"];
  if (file && variable) variable.fault("cannot be set together with secret_file");
  client.secret = file ? file.secret_from_file() : secret_from_environment(variable);

  const Value callers = section["add_secret_for"];
  const Value on_refresh = section["add_secret_on_refresh"];
  client.add_secret_for = callers.networks();
  set(client.add_secret_on_refresh, on_refresh.boolean());

  const bool for_nobody = client.add_secret_for.empty();
  if (!file && !variable && !for_nobody) callers.fault("needs secret_file or secret_env");
  if (client.secret && for_nobody && !section["legacy_id_token"]) {
    (file ? file : variable).warn("is added for nobody: list the app's servers in add_secret_for");
  }
  if (client.add_secret_on_refresh && for_nobody) {
    on_refresh.warn("does nothing: add_secret_for is empty");
  }
  if (std::ranges::any_of(client.add_secret_for, &Network::is_everyone)) {
    callers.warn("lends the secret to everyone: the client is then public in all but name");
  }
  if (!for_nobody && policy.throttle.applies_to == ThrottleScope::none) {
    callers.warn("lifts the tenant's limit on sending codes, and throttle.applies_to is none");
  }
}

std::vector<std::string> read_scopes(const Value& value) {
  std::vector<std::string> scopes;
  for (const Value& item : value.items()) {
    const auto scope = item.text();
    if (scope && !is_visible_ascii(*scope))
      item.fault("must list one scope an item, without spaces");
    if (scope) scopes.push_back(*scope);
  }
  return scopes;
}

void read_audience(Section& section, Client& client) {
  set(client.audience, section["audience"].text());
  client.api_scopes = read_scopes(section["api_scopes"]);
  client.add_scopes = read_scopes(section["add_scopes"]);
  const bool all_api_scopes = section["all_api_scopes"].boolean().value_or(false);
  client.all_api_scopes = all_api_scopes && !client.audience.empty();
  if (client.audience.empty()) {
    if (all_api_scopes) section["all_api_scopes"].warn("does nothing without audience");
  } else if (!all_api_scopes && std::ranges::all_of(client.add_scopes, is_oidc_scope)) {
    section["audience"].fault(
        "needs an API scope in add_scopes, or the tenant would grant every scope of that API; "
        "set all_api_scopes if that is meant");
  }
}

void read_pass_parameters(const Value& value, Client& client) {
  for (const Value& item : value.items()) {
    const auto name = item.text();
    if (!name) continue;
    if (!is_word(*name, "_-")) {
      item.fault("must list one name an item, of letters, digits, _ and -");
    } else if (is_reserved_parameter(*name)) {
      item.fault(fmt::format(
          "cannot list {}: the grant or the tenant gives it a meaning, and any caller could set it",
          *name));
    }
    client.pass_parameters.push_back(*name);
  }
}

// A name that no observation can have would count as lost for ever.
std::vector<std::string> read_old_names(const Value& value) {
  std::vector<std::string> names;
  for (const Value& item : value.items()) {
    const auto name = item.text();
    if (name && !may_be_kept(NameSource::claim, *name))
      item.fault(
          "must list one name an item, of letters, digits and _-.:/, and nothing that looks like "
          "data");
    if (name) names.push_back(*name);
  }
  return names;
}

// Any word may be a claim's name, so one that is only near a keyword gets a warning.
std::vector<std::string> read_not_needed(const Value& value) {
  std::vector<std::string> names;
  for (const Value& item : value.items()) {
    const std::string& name = names.emplace_back(item.text().value_or(""));
    const auto colon = name.find(':');
    const bool is_typed = colon != std::string::npos && name.find("://") != colon;
    const auto word = is_typed ? name.substr(0, colon + 1) : name;
    for (const auto& keyword : is_typed ? std::vector<std::string>{"claim:", "scope:", "parameter:"}
                                        : not_needed_keywords()) {
      // Many a claim is two letters from a short keyword, as `user_id` is from `userinfo`.
      const std::size_t slips = keyword.size() < 5 ? 0 : 1 + (keyword.size() / 9);
      const bool is_short_form =
          is_typed && word.size() > 4 && keyword.starts_with(word.substr(0, 5));
      if (word != keyword && (edit_distance(word.substr(0, 64), keyword) <= slips || is_short_form))
        item.warn(fmt::format("takes this for a name: did you mean '{}'?", keyword));
    }
  }
  return names;
}

void read_legacy_id_token(const Value& value, bool names_secret, Client& client) {
  constexpr std::array<std::string_view, 2> encodings{"plain", "base64url"};
  Section section(value);
  const bool encoded = section["secret_encoding"].index_among(encodings) == 1U;
  const auto issuer = section["issuer"].text().value_or("");
  if (value && !names_secret) value.fault("needs secret_file or secret_env");
  if (!value || !client.secret) return;
  const auto key =
      encoded ? base64_decode(client.secret->reveal()) : std::string(client.secret->reveal());
  if (!key || key->empty()) {
    section["secret_encoding"].fault("is base64url, but the secret is not");
    return;
  }
  client.legacy_id_token = {Secret(*key), issuer};
}

void read_link_login(const Value& value, Client& client) {
  Section section(value);
  const auto items = section["redirect_uris"].items();
  if (value && items.empty()) section["redirect_uris"].fault("must list at least one URI");
  for (const Value& item : items) {
    if (auto uri = item.uri(Fragment::refused))
      client.link_redirect_uris.push_back(std::move(*uri));
  }
}

Client read_client(const Value& value, const Policy& policy) {
  Section section(value);
  Client client;
  set(client.name, section["name"].text());
  client.mode = section["mode"].keyword<Mode>();
  client.exempt_until = section["exempt_until"].time();
  if (client.exempt_until && *client.exempt_until <= value.now()) {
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
  read_link_login(section["link_login"], client);
  read_social(section["social"], policy, client);
  client.hash = value.hash();
  return client;
}

}  // namespace

void read_clients(const Value& value, Settings& settings) {
  Policy& policy = settings.policy;
  for (const auto& [id, entry] : Section(value).entries()) {
    if (!is_visible_ascii(id) || id.size() > 256)
      entry.fault("must be a client id, without spaces");
    if (id == "other" || id == "unknown")
      entry.fault("is a word that the metrics use for no client");
    const Client& client = policy.clients[id] = read_client(entry, policy);
    policy.has_link_login |= !client.link_redirect_uris.empty();
    policy.has_social_login |= !client.social.empty();
  }
}

}  // namespace bridge
