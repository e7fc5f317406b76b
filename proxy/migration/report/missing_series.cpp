#include "proxy/migration/report/missing_series.hpp"

#include <fmt/core.h>

namespace bridge {
namespace {

// The reading before the period is at most an hour older than that.
constexpr Duration oldest_reading = std::chrono::minutes(70);

// Series lost before the period do not matter, unless the total has grown since.
bool falls_short(const Total& last, const Total& before) {
  return last.stated > last.added_up && last.stated > before.stated.value_or(0);
}

void check_totals(const Process& process, bool store_keeps_totals, const std::string& replica,
                  std::set<std::string>& found) {
  const Reading& last = process.last;
  if (falls_short(last.legacy_calls, process.before_period.legacy_calls) ||
      falls_short(last.legacy_logins, process.before_period.legacy_logins)) {
    found.insert("Prometheus has dropped series of " + replica +
                 ": its clients' legacy calls do not add up to its total");
  } else if (store_keeps_totals && !last.legacy_logins.stated && !process.read_in_batch) {
    found.insert("Prometheus has dropped series of " + replica + ": it has no total of logins");
  }
}

void check_last_seen(const Process& process, const Period& period, const std::string& replica,
                     std::set<std::string>& found) {
  const bool was_read_before = !process.before_period.clients.empty() ||
                               process.before_period.legacy_logins.stated.has_value();
  for (const auto& [id, endpoints] : process.last.endpoints) {
    const auto& last_calls = value_or_empty(process.last.clients, id).last_calls;
    const auto& before = value_or_empty(process.before_period.endpoints, id);
    for (const auto& [name, endpoint] : endpoints) {
      if (endpoint.calls <= value_or_empty(before, name).calls) continue;
      const auto last = last_calls.find(name);
      if (last == last_calls.end()) {
        found.insert("Prometheus has calls of " + id + ", but has dropped their last-seen series");
      } else if (was_read_before && last->second < period.from - oldest_reading) {
        found.insert(fmt::format(
            "{} counted calls of {} in the period, but dates the last {}: check its clock", replica,
            id, format_time(last->second)));
      }
    }
  }
}

}  // namespace

std::vector<std::string> missing_series_in(const ScrapeHistory& history, const Period& period) {
  const bool keeps_totals = std::ranges::any_of(history.targets, [](const auto& target) {
    return std::ranges::any_of(target.second.processes, [](const Process& process) {
      return process.last.legacy_logins.stated.has_value();
    });
  });
  std::set<std::string> found;
  for (const auto& [labels, target] : history.targets) {
    for (const Process& process : target.processes) {
      if (process.scraped.until < period.from) continue;
      check_totals(process, keeps_totals, replica_name(labels), found);
      check_last_seen(process, period, replica_name(labels), found);
    }
  }
  return {found.begin(), found.end()};
}

}  // namespace bridge
