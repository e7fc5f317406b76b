// Maps the scopes of old calls, which named profile attributes, to OIDC scopes.
#pragma once

#include <string>
#include <string_view>

#include "rewrite/model/policy.hpp"

namespace bridge {

struct MappedScope {
  std::string scope;
  unsigned dropped = 0;
};

// `client` is null for one that the config does not list.
MappedScope map_scope(std::string_view requested, const Client* client);

bool is_oidc_scope(std::string_view scope);

// The scope that carries a standard claim (OpenID Connect Core, section 5.4); else empty.
std::string_view scope_of_claim(std::string_view claim);

}  // namespace bridge
