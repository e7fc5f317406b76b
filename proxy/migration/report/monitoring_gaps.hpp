// Adds up the monitoring gaps that fall in a period, against what is allowed.
#pragma once

#include "proxy/migration/report/evidence.hpp"

namespace bridge {

struct GapSummary {
  // The default is ten minutes, or a tenth of the period if that is less.
  static GapSummary of(const std::vector<MonitoringGap>& gaps, const Period& period,
                       std::optional<Duration> allowed);

  [[nodiscard]] bool is_within_limit() const { return counted <= allowed; }
  // The causes of the longest gaps. The first also says how much of the period was missed.
  [[nodiscard]] std::vector<std::string> reasons(const Period& period) const;
  [[nodiscard]] Duration counted_within(const Period& part) const;

  Duration allowed{};
  Duration counted{};
  Duration expected{};
  // Unexpected gaps first, and then by length.
  std::vector<MonitoringGap> all{};
};

}  // namespace bridge
