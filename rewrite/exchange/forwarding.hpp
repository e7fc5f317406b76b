// Which headers travel on, in each direction, and which addresses the tenant is told.
#pragma once

#include <cstdint>

#include "rewrite/model/step.hpp"

namespace bridge {

// The caller's request, without hop-by-hop and CDN headers, and with the end user's address.
Outgoing forwarded_request(const Call& call);

// Whether the caller's own credential is in the request that is built.
enum class OwnCredential : std::uint8_t { absent, present };

// A POST of our own making, with only the headers that describe the caller's browser or trace.
Outgoing built_request(const Call& call, std::string_view path, std::string_view content_type,
                       std::string body, OwnCredential credential);

// Escaping can make a built body six times the size of the one that it was built from.
bool has_outgrown_limit(const Outgoing& outgoing, const Policy& policy);

// A request that the proxy makes for itself, on no caller's behalf.
Outgoing own_request(const Policy& policy, std::string_view method, std::string_view path);

// A reply's headers, less those of this hop.
Headers end_to_end(const Headers& headers);

}  // namespace bridge
