// A client's health, as everything else displays it.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "rewrite/syntax/enum_names.hpp"
#include "rewrite/syntax/time.hpp"

namespace bridge {

// Of several kinds of call, or several replicas, the greatest holds.
NAMED_ENUM(Health, unknown, ok, checking, failing)

// Release 0.3.0 says only whether a client is failing.
inline Health health_in(std::string_view word, bool is_failing) {
  return is_failing ? Health::failing : enum_named<Health>(word).value_or(Health::unknown);
}

using HealthByClient = std::map<std::string, Health, std::less<>>;

struct HealthStatus {
  Health health = Health::unknown;
  // While it is checking or failing: the commonest reason, the rewritten calls since the trouble
  // began, and the last that failed.
  std::string_view trouble{};
  std::uint64_t calls = 0;
  std::uint64_t failures = 0;
  Time last_failure{};
  // The last time that it was found failing, and why, even if that is over.
  std::optional<Time> failed_at{};
  std::string_view reason{};
  // The last time that it became `ok`.
  std::optional<Time> ok_at{};
  std::optional<Time> rollback_until{};
  std::uint64_t rollbacks = 0;
};

}  // namespace bridge
