// What the tenant's refusals mean, in one table that logins, refreshes and probes share.
#pragma once

#include <cstdint>
#include <string>

#include "rewrite/model/step.hpp"

namespace bridge {

// The reason of a denial that took the user's right credential.
constexpr std::string_view denied_by_script = "denied_by_script";
constexpr std::string_view user_is_blocked = "user_blocked";
constexpr std::string_view user_is_not_enrolled = "mfa_not_enrolled";

enum class Meaning : std::uint8_t {
  // By a Rule or an Action.
  denied,
  user_blocked,
  wrong_credentials,
  refresh_token_unknown,
  secret_refused,
  grant_not_enabled,
  // An old endpoint is closed to this application, whatever the tenant's switch says.
  closed_to_application,
  audience_unknown,
  scripts_failed,
  mfa_required,
  mfa_not_enrolled,
  // Something in front of the tenant answered, such as a CDN with its challenge page.
  intercepted,
  // The status tells all that is known.
  other,
};

struct TenantError {
  static TenantError of(const Reply& reply);

  [[nodiscard]] Outcome outcome() const;
  // A fixed word for the log, or empty.
  [[nodiscard]] std::string_view reason() const;
  // The tenant is working, and has said no.
  [[nodiscard]] bool is_refusal() const { return outcome() != Outcome::upstream_error; }
  // The one test of whether an old endpoint is off, for the whole tenant or for this application.
  [[nodiscard]] bool is_endpoint_gone() const {
    return status == 404 || meaning == Meaning::closed_to_application;
  }

  unsigned status = 0;
  // Empty if the body holds no OAuth error.
  std::string error;
  std::string description;
  std::string mfa_token;
  Meaning meaning = Meaning::other;
};

// The old endpoint's error for the same refusal.
Answer old_error(const Reply& reply, const TenantError& error);

// Tells tokens from a 200 that is something else, such as a maintenance page.
bool holds_tokens(const Reply& reply);

}  // namespace bridge
