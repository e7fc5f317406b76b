#include "rewrite/endpoints/table.hpp"

namespace bridge {

// NOLINTBEGIN(readability-redundant-declaration): only redundant when compiled with the others.
extern const Endpoint oauth_ro, passwordless_verify, tokeninfo, delegation, link_authorize,
    oauth_access_token, unlink_identity;
// NOLINTEND(readability-redundant-declaration)

std::span<const Endpoint* const> legacy_endpoints() {
  static constexpr std::array table{
      &oauth_ro,             // a login
      &passwordless_verify,  // a login, or the check before one
      &tokeninfo,            // a profile
      &delegation,           // a refresh
      &link_authorize,       // a magic link
      &oauth_access_token,   // no successor
      &unlink_identity,      // no successor
  };
  return table;
}

const Endpoint* find_endpoint(const Policy& policy, std::string_view path) {
  for (const Endpoint* endpoint : legacy_endpoints()) {
    if (!is_one_of(path, endpoint->paths)) continue;
    if (endpoint->is_enabled == nullptr || endpoint->is_enabled(policy)) return endpoint;
  }
  return nullptr;
}

}  // namespace bridge
