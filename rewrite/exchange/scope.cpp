#include "rewrite/exchange/scope.hpp"

#include <utility>

#include "rewrite/syntax/text.hpp"

namespace bridge {
namespace {

constexpr std::array<std::string_view, 6> oidc_scopes{"openid",  "profile", "email",
                                                      "address", "phone",   "offline_access"};

constexpr std::array<std::string_view, 14> profile_claims{
    "name",    "family_name", "given_name", "middle_name", "nickname",  "preferred_username",
    "profile", "picture",     "website",    "gender",      "birthdate", "zoneinfo",
    "locale",  "updated_at"};

// Adds each scope once. The standard ones, which nearly every login has, need no search.
class ScopeList {
 public:
  ScopeList() { mapped_.scope.reserve(64); }

  void add(std::string_view scope) {
    const auto index =
        static_cast<std::size_t>(std::ranges::find(oidc_scopes, scope) - oidc_scopes.begin());
    const bool is_listed = index < oidc_scopes.size() ? std::exchange(has_standard_.at(index), true)
                                                      : lists_scope(mapped_.scope, scope);
    if (is_listed) return;
    if (!mapped_.scope.empty()) mapped_.scope += ' ';
    mapped_.scope += scope;
  }

  void add_requested(std::string_view word, const Client* client) {
    const auto scope = mapped_scope_word(word, client);
    if (scope.empty()) {
      ++mapped_.dropped;
      return;
    }
    add(scope);
    mapped_.names_claims |= is_claim_scope(scope);
    // It used to mean every attribute.
    if (word == "profile") {
      add("email");
      add("phone");
    }
  }

  void add_configured(const Client& client) {
    for (const auto& scope : client.add_scopes) add(scope);
    // Naming one stops the tenant from giving all, as it would have for the caller's own scope.
    if (!mapped_.names_claims && std::ranges::any_of(client.add_scopes, is_claim_scope)) {
      for (const auto scope : claim_scopes) add(scope);
    }
  }

  MappedScope finish() && { return std::move(mapped_); }

 private:
  MappedScope mapped_;
  std::array<bool, oidc_scopes.size()> has_standard_{};
};

}  // namespace

MappedScope map_scope(std::string_view requested, const Client* client) {
  ScopeList scopes;
  // Without it there is no profile to be had from /userinfo, as there used to be.
  scopes.add("openid");
  for (requested = trim(requested); !requested.empty();)
    scopes.add_requested(take_scope_word(requested), client);
  if (client != nullptr) scopes.add_configured(*client);
  return std::move(scopes).finish();
}

std::string_view mapped_scope_word(std::string_view word, const Client* client) {
  if (is_oidc_scope(word) || (client != nullptr && is_one_of(word, client->api_scopes)))
    return word;
  return scope_of_claim(word);
}

std::string_view take_scope_word(std::string_view& scopes) {
  scopes = trim(scopes);
  const std::string_view word(scopes.begin(), std::ranges::find_if(scopes, is_space));
  scopes.remove_prefix(word.size());
  return word;
}

bool lists_scope(std::string_view scopes, std::string_view scope) {
  while (!scopes.empty()) {
    if (take_until(scopes, ' ') == scope) return true;
  }
  return false;
}

bool is_claim_scope(std::string_view scope) { return is_one_of(scope, claim_scopes); }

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
