// Gathers evidence from tenant log records: who got a deprecation notice, and which hours are
// covered.
#pragma once

#include <map>

#include "rewrite/evidence/evidence.hpp"
#include "rewrite/syntax/json.hpp"

namespace bridge {

class TenantLog {
 public:
  explicit TenantLog(const Period& period) : period_(period) {}

  // The error says why the record is of no use.
  tl::expected<void, std::string> add(std::string_view record);
  void note_fault(const std::string& place, std::string_view why);

  Evidence finish() &&;

 private:
  void add_notice(const Json& entry, Time date, std::string_view endpoint);
  void note_coverage();

  Period period_;
  Evidence evidence_;
  // The first and last record of each hour in the period, and the last before it.
  std::map<std::int64_t, Period> hours_;
  std::optional<Time> last_before_period_;
  std::uint64_t faults_ = 0;
};

}  // namespace bridge
