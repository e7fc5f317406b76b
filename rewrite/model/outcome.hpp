// The words for what happened to a call, shared by logs, metrics and the manual.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace bridge {

enum class Action : std::uint8_t { rewritten, forwarded, answered, rejected };

constexpr std::string_view name_of(Action action) {
  constexpr std::array<std::string_view, 4> names{"rewritten", "forwarded", "answered", "rejected"};
  return names.at(static_cast<std::size_t>(action));
}

enum class Outcome : std::uint8_t {
  success,
  rejected,
  previewed,
  client_gone,
  denied,
  wrong_credentials,
  misconfigured,
  mfa_required,
  throttled,
  invalid_request,
  upstream_error,
};

constexpr std::string_view name_of(Outcome outcome) {
  constexpr std::array<std::string_view, 11> names{
      "success",   "rejected",          "previewed",     "client_gone",
      "denied",    "wrong_credentials", "misconfigured", "mfa_required",
      "throttled", "invalid_request",   "upstream_error"};
  return names.at(static_cast<std::size_t>(outcome));
}

// Why an exchange with the tenant brought no reply.
enum class TenantFault : std::uint8_t { dns, connect, tls, timeout, closed, bad_reply, too_large };

constexpr std::array<std::string_view, 7> tenant_fault_names{
    "dns", "connect", "tls", "timeout", "closed", "bad_reply", "too_large"};

constexpr std::string_view name_of(TenantFault fault) {
  return tenant_fault_names.at(static_cast<std::size_t>(fault));
}

constexpr std::string_view describe(TenantFault fault) {
  constexpr std::array<std::string_view, 7> descriptions{
      "the tenant's name could not be resolved",
      "the tenant is unreachable",
      "the tenant's TLS handshake or certificate check failed",
      "the tenant did not answer in time",
      "the tenant closed the connection before its reply was complete",
      "the tenant's reply was not valid HTTP",
      "the tenant's reply was too large"};
  return descriptions.at(static_cast<std::size_t>(fault));
}

}  // namespace bridge
