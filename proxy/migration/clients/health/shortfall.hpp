// Says when rewritten logins do clearly worse than they should.
#pragma once

#include <optional>
#include <string_view>

#include "proxy/migration/clients/health/comparison.hpp"

namespace bridge {

struct Shortfall {
  // The shares of logins that succeed, and that should.
  double share;
  double expected;
  std::string_view reason;
};

// Among logins whose credential was right. Needs no forwarded logins to compare with.
std::optional<Shortfall> shortfall_by_refusals(const Comparison& right_logins);

// Among all logins, and only against forwarded ones of the same time.
std::optional<Shortfall> shortfall_by_failures(const Comparison& all_logins);

}  // namespace bridge
