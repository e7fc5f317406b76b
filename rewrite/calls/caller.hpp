// Works out who is calling and for which end user, believing only whom the operator trusts.
#pragma once

#include <optional>

#include "rewrite/calls/policy.hpp"
#include "rewrite/syntax/message.hpp"

namespace bridge {

struct Caller {
  Address address;
  Address end_user;
  // `address` may be a balancer's, with anyone at all behind it.
  bool obscured = false;

  [[nodiscard]] bool is_in(const Networks& networks) const;
};

Caller identify_caller(const CallerPolicy& policy, const Address& peer, const Headers& headers);

// The request's own `auth0-forwarded-for`, if it holds exactly one address.
std::optional<Address> claimed_end_user(const Headers& headers);

}  // namespace bridge
