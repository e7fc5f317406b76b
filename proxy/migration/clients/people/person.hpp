// Says who made a legacy call that succeeded. Failed calls name nobody, so a bot is not a person.
#pragma once

#include <optional>
#include <string>

#include "proxy/migration/clients/people/sketch.hpp"
#include "rewrite/model/step.hpp"
#include "rewrite/model/unsupported_call.hpp"

namespace bridge {

struct Person {
  PersonHash hash = 0;
  // The tenant's id for them. Empty if only a username or a token told them from others.
  std::string user_id{};
  bool holds_old_refresh_token = false;
  // Set for an unsupported call.
  const UnsupportedCall* unsupported = nullptr;
};

// Nothing unless the tenant took the call, and it or its reply tells one user from another.
std::optional<Person> person_of(const Call& call, const Answer& answer);

// Whether a legacy call with no known user may have been a real person's. Any may, unless its own
// credential was wrong. Such calls are why a count can be too low.
bool may_hide_a_person(const Call& call, unsigned status, Outcome outcome, std::string_view reason);

}  // namespace bridge
