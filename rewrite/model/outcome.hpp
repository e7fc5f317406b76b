// The words for what happened to a call, shared by logs, metrics and the manual.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "rewrite/syntax/enum_names.hpp"

namespace bridge {

NAMED_ENUM(Action, rewritten, forwarded, answered, rejected)

NAMED_ENUM(Outcome, success, rejected, previewed, client_gone, denied, wrong_credentials,
           misconfigured, mfa_required, throttled, invalid_request, upstream_error)

// Why an exchange with the tenant brought no reply.
NAMED_ENUM(UpstreamError, dns, connect, tls, timeout, closed, bad_reply, too_large)

constexpr std::string_view describe(UpstreamError error) {
  constexpr std::array<std::string_view, 7> descriptions{
      "the tenant's name could not be resolved",
      "the tenant is unreachable",
      "the tenant's TLS handshake or certificate check failed",
      "the tenant did not answer in time",
      "the tenant closed the connection before its reply was complete",
      "the tenant's reply was not valid HTTP",
      "the tenant's reply was too large"};
  return descriptions.at(static_cast<std::size_t>(error));
}

}  // namespace bridge
