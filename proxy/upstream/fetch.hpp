// Requests that the program makes for itself: the tenant's keys, probes, and report sources.
#pragma once

#include "proxy/upstream/exchange.hpp"
#include "rewrite/identity/tenant_keys.hpp"

namespace bridge {

// For the operator. It names neither the server nor the request.
std::string cause_of(UpstreamError error, const std::string& detail);

// The error says what went wrong, for the operator.
Task<tl::expected<Reply, std::string>> fetch(Pool& pool, const Target& target,
                                             const Request& request);

Task<tl::expected<TenantKeys, std::string>> fetch_tenant_keys(Pool& pool, const Target& target,
                                                              const Policy& policy);

}  // namespace bridge
