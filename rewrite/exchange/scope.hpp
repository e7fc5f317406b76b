// Maps the scopes of old calls, which named profile attributes, to OIDC scopes.
#pragma once

#include <array>
#include <string>
#include <string_view>

#include "rewrite/model/policy.hpp"

namespace bridge {

// What a tenant gives to a login that names none of them.
constexpr std::array<std::string_view, 4> claim_scopes{"profile", "email", "address", "phone"};

struct MappedScope {
  std::string scope;
  unsigned dropped = 0;
  // The caller asked for attributes, so the tenant will give only those.
  bool names_claims = false;
};

// `client` is null for one that the config does not list.
MappedScope map_scope(std::string_view requested, const Client* client);

// The scope that goes to the tenant for one of a caller's words; empty if it is dropped.
std::string_view mapped_scope_word(std::string_view word, const Client* client);

// Removes and returns the first word; empty at the end.
std::string_view take_scope_word(std::string_view& scopes);
bool lists_scope(std::string_view scopes, std::string_view scope);

bool is_oidc_scope(std::string_view scope);
bool is_claim_scope(std::string_view scope);

// The scope that carries a standard claim (OpenID Connect Core, section 5.4); else empty.
std::string_view scope_of_claim(std::string_view claim);

}  // namespace bridge
