// Finds the time windows that exported logs lack, by how often the tenant writes a record.
#pragma once

#include "proxy/migration/report/evidence.hpp"

namespace bridge {

// Takes 16 bytes for each minute of the period, however many records there are.
class LogCoverage {
 public:
  explicit LogCoverage(const Period& period);

  // A record that comes twice counts once.
  void add(Time date, std::string_view log_id);

  [[nodiscard]] std::vector<MonitoringGap> monitoring_gaps() const;

 private:
  struct Minute {
    // A bit for each second that has a record.
    std::uint64_t seconds = 0;
    // A bit for each record, by its hash. Past a few dozen a minute, the number no longer matters.
    std::uint64_t records = 0;
  };
  class Rate;

  [[nodiscard]] Time start_of(std::size_t minute) const;

  Period period_;
  // Of the first minute. The day before the period tells the rate at its start.
  Time origin_;
  std::vector<Minute> minutes_;
  std::optional<Time> last_before_origin_;
};

}  // namespace bridge
