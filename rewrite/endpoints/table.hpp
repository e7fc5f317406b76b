// The one list of legacy endpoints.
#pragma once

#include <span>

#include "rewrite/model/endpoint.hpp"

namespace bridge {

// NOLINTBEGIN(readability-redundant-declaration): only redundant when compiled with their files.
extern const Endpoint oauth_ro, passwordless_verify, tokeninfo, delegation, link_authorize,
    oauth_access_token, unlink_identity;
// NOLINTEND(readability-redundant-declaration)

std::span<const Endpoint* const> legacy_endpoints();

// Null for a name that this release does not know.
const Endpoint* endpoint_named(std::string_view name);

// Null if the path, in normal form, is not a legacy one.
const Endpoint* find_endpoint(const Policy& policy, std::string_view path);

}  // namespace bridge
