// Reads the samples of one metric where they matter. A month of them is too much to fetch, so the
// store first sums up each hour, and only the hours in which something changed are fetched whole.
#pragma once

#include "proxy/migration/report/scrape_history.hpp"
#include "proxy/sources/prometheus.hpp"

namespace bridge {

using SamplesByTarget = std::map<TargetLabels, std::vector<Sample>>;

constexpr Duration summary_step = std::chrono::hours(1);
constexpr std::string_view start_time_metric = "oidc_bridge_process_start_time_seconds";

struct HourlyQuery {
  std::string_view function;
  std::string series;
  // Such as `== 0`.
  std::string_view condition{};
};

class SampleWindows {
 public:
  SampleWindows(Prometheus& store, const Period& span);

  // Each figure is dated at the end of its whole hour.
  SamplesByTarget hourly(const HourlyQuery& query) {
    return std::move(hourly_together({query})[0]);
  }
  // Each of these scans the whole span, so they run side by side.
  std::vector<SamplesByTarget> hourly_together(const std::vector<HourlyQuery>& queries);
  [[nodiscard]] Period after_whole_hours() const { return {whole_hours_.until, span_.until}; }
  // The samples in that time.
  SamplesByTarget latest(const std::string& series);
  SamplesByTarget all_within(const std::string& series, const Period& window);
  // Adds one target's samples in the windows, and keeps them in order.
  void add_within(std::string_view metric, const TargetLabels& target, std::vector<Period> windows,
                  std::vector<Sample>& samples);

  // Matches the series of this target, and of no target that has been seen with more labels.
  [[nodiscard]] std::string matchers_for(const TargetLabels& target) const;

 private:
  SamplesByTarget by_target(const std::vector<Series>& found);

  Prometheus& store_;
  Period span_;
  Period whole_hours_;
  std::set<std::string> label_names_;
};

Period hour_ending(Time end);

// Given a target's start time by the hour, the hours in which a process may have begun or ended.
// An hour between two others of the same process can hold nothing but that process.
std::vector<Period> hours_of_change(const std::vector<Sample>& hours);

// A series' labels, without those that the proxy gives it.
TargetLabels target_of(const Series& series);

// A label that the proxy gave. A store renames it if the target has one of that name.
std::string own_label(const Series& series, std::string_view name);

std::string matchers_of(const TargetLabels& labels);

}  // namespace bridge
