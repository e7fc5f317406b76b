// Turns the tenant's log records into calls seen and monitoring gaps, in bounded memory.
#pragma once

#include <unordered_set>

#include "proxy/migration/report/log_coverage.hpp"
#include "proxy/migration/report/log_meaning.hpp"

namespace bridge {

class TenantLog {
 public:
  explicit TenantLog(const Period& period) : period_(period), coverage_(period) {}

  // JSON from an export, with records anywhere in it. `place` is asked only if there is an error.
  // Gives how many records it held.
  std::size_t add_exported(std::string_view text, bool must_hold_one,
                           const std::function<std::string()>& place);
  // A record that a search found, which says nothing of the tenant's rate.
  void add_searched(const Json& json);
  // The tenant itself has given every record of a legacy type in this time window.
  void note_searched(const Period& window) { searched_ = window; }
  void note_error(std::string_view place, std::string_view why);

  Evidence finish() &&;

 private:
  // Gives an error, or nothing.
  std::string_view add(const LogRecord& record, Time date);
  void add_call(const LogRecord& record, Time date, const LogMeaning& meaning);
  void note_tenant(const LogRecord& record);
  bool is_repeat(std::string_view log_id);

  Period period_;
  Evidence evidence_;
  LogCoverage coverage_;
  bool has_exports_ = false;
  std::optional<Period> searched_;
  std::set<std::string, std::less<>> tenants_;
  std::set<std::string, std::less<>> tenant_hosts_;
  std::unordered_set<std::size_t> calls_seen_;
  std::uint64_t errors_ = 0;
};

}  // namespace bridge
