#include "rewrite/exchange/scope.hpp"

#include "rewrite/syntax/text.hpp"

namespace bridge {
namespace {

constexpr std::array<std::string_view, 6> oidc_scopes{"openid",  "profile", "email",
                                                      "address", "phone",   "offline_access"};

constexpr std::array<std::string_view, 14> profile_claims{
    "name",    "family_name", "given_name", "middle_name", "nickname",  "preferred_username",
    "profile", "picture",     "website",    "gender",      "birthdate", "zoneinfo",
    "locale",  "updated_at"};

void add_once(std::string& scopes, std::string_view scope) {
  for (std::string_view rest = scopes; !rest.empty();) {
    if (take_until(rest, ' ') == scope) return;
  }
  if (!scopes.empty()) scopes += ' ';
  scopes += scope;
}

}  // namespace

MappedScope map_scope(std::string_view requested, const Client* client) {
  MappedScope mapped;
  while (!(requested = trim(requested)).empty()) {
    const std::string_view word(requested.begin(), std::ranges::find_if(requested, is_space));
    requested.remove_prefix(word.size());
    if (is_oidc_scope(word) || (client != nullptr && is_one_of(word, client->api_scopes))) {
      add_once(mapped.scope, word);
    } else if (const auto carrier = scope_of_claim(word); !carrier.empty()) {
      add_once(mapped.scope, carrier);
    } else {
      ++mapped.dropped;
    }
  }
  if (mapped.scope.empty()) mapped.scope = "openid";
  if (client != nullptr) {
    for (const auto& scope : client->add_scopes) add_once(mapped.scope, scope);
  }
  return mapped;
}

bool is_oidc_scope(std::string_view scope) { return is_one_of(scope, oidc_scopes); }

std::string_view scope_of_claim(std::string_view claim) {
  if (claim == "email" || claim == "email_verified") return "email";
  if (claim == "phone_number" || claim == "phone_number_verified" || claim == "phone_verified") {
    return "phone";
  }
  if (claim == "address") return "address";
  return is_one_of(claim, profile_claims) ? "profile" : "";
}

}  // namespace bridge
