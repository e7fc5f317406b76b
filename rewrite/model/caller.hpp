// Who is calling, and for which end user.
#pragma once

#include <algorithm>

#include "rewrite/syntax/address.hpp"

namespace bridge {

struct Caller {
  Address address;
  Address end_user;
  // `address` may be a balancer's, with anyone at all behind it.
  bool obscured = false;

  [[nodiscard]] bool is_in(const Networks& networks) const {
    return std::ranges::any_of(networks, [&](const Network& network) {
      return network.contains(address) && (!obscured || network.is_everyone());
    });
  }
};

}  // namespace bridge
