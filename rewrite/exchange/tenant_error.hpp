// Reads the tenant's refusals, and turns them into the errors that old clients know.
#pragma once

#include <string>

#include "rewrite/model/step.hpp"

namespace bridge {

struct TenantError {
  static TenantError of(const Reply& reply);

  [[nodiscard]] Outcome outcome() const;
  [[nodiscard]] bool user_is_blocked() const;
  // The client's secret was missing or wrong, as opposed to a grant that is not enabled.
  [[nodiscard]] bool refuses_credential() const;

  unsigned status = 0;
  // Empty if the body holds no OAuth error.
  std::string error;
  std::string description;
  std::string mfa_token;
};

// The old endpoint's error for the same refusal.
Answer old_error(const Reply& reply, const TenantError& error);

// Tells tokens from a 200 that is something else, such as a maintenance page.
bool holds_tokens(const Reply& reply);

}  // namespace bridge
