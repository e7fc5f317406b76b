#include "proxy/sources/sample_windows.hpp"

#include <fmt/core.h>

namespace bridge {
namespace {

// Keeps a reply far below the limit on its size, even with a scrape every second.
constexpr Duration longest_window = std::chrono::days(2);

void put_in_order(std::vector<Sample>& samples) {
  std::ranges::stable_sort(samples, {}, &Sample::at);
  const auto repeats = std::ranges::unique(samples, {}, &Sample::at);
  samples.erase(repeats.begin(), repeats.end());
}

}  // namespace

// Some stores move a range query onto multiples of its step, and hold back their newest samples
// from it. So it is asked only for whole hours that ended a while ago.
SampleWindows::SampleWindows(Prometheus& store, const Period& span)
    : store_(store),
      span_(span),
      whole_hours_{std::chrono::ceil<std::chrono::hours>(span.from),
                   std::chrono::floor<std::chrono::hours>(span.until - std::chrono::minutes(5))} {}

std::vector<SamplesByTarget> SampleWindows::hourly_together(
    const std::vector<HourlyQuery>& queries) {
  std::vector<std::vector<Series>> found(queries.size());
  store_.side_by_side(queries.size(), [&](Prometheus& store, std::size_t i) {
    const auto& [function, series, condition] = queries[i];
    const auto query = fmt::format("{} {}", over_time(function, series, summary_step), condition);
    found[i] = store.query_range(query, whole_hours_.from, whole_hours_.until, summary_step);
  });
  std::vector<SamplesByTarget> hours;
  hours.reserve(found.size());
  for (const auto& series : found) hours.push_back(by_target(series));
  return hours;
}

SamplesByTarget SampleWindows::latest(const std::string& series) {
  return all_within(series, after_whole_hours());
}

SamplesByTarget SampleWindows::all_within(const std::string& series, const Period& window) {
  // Stores differ on whether a window holds its first instant.
  const auto length = (window.length() + Duration(1)).count();
  return by_target(store_.query(fmt::format("{}[{}ms]", series, length), window.until));
}

void SampleWindows::add_within(std::string_view metric, const TargetLabels& target,
                               std::vector<Period> windows, std::vector<Sample>& samples) {
  const auto series = fmt::format("{}{{{}}}", metric, matchers_for(target));
  for (Period left : united(std::move(windows))) {
    for (left.until = std::min(left.until, span_.until); !left.empty();
         left.from += longest_window) {
      const auto found =
          all_within(series, {left.from, std::min(left.until, left.from + longest_window)})[target];
      samples.insert(samples.end(), found.begin(), found.end());
    }
  }
  put_in_order(samples);
}

std::string SampleWindows::matchers_for(const TargetLabels& target) const {
  TargetLabels exact = target;
  for (const auto& name : label_names_) exact.try_emplace(name);
  return matchers_of(exact);
}

SamplesByTarget SampleWindows::by_target(const std::vector<Series>& found) {
  SamplesByTarget samples;
  for (const Series& series : found) {
    const TargetLabels target = target_of(series);
    for (const auto& [name, value] : target) label_names_.insert(name);
    auto& of_target = samples[target];
    of_target.insert(of_target.end(), series.samples.begin(), series.samples.end());
  }
  for (auto& [target, of_target] : samples) put_in_order(of_target);
  return samples;
}

Period hour_ending(Time end) { return {end - summary_step, end}; }

std::vector<Period> hours_of_change(const std::vector<Sample>& hours) {
  const auto continues = [&](std::size_t i) {
    return i > 0 && i < hours.size() && hours[i].at - hours[i - 1].at == summary_step &&
           is_same_start(from_unix_seconds(hours[i].value), from_unix_seconds(hours[i - 1].value));
  };
  std::vector<Period> changed;
  for (std::size_t i = 0; i < hours.size(); ++i) {
    if (!continues(i) || !continues(i + 1)) changed.push_back(hour_ending(hours[i].at));
  }
  return changed;
}

TargetLabels target_of(const Series& series) {
  // Where a target has one of these too, the store keeps only one of the two under its name.
  constexpr auto own =
      std::to_array<std::string_view>({"endpoint", "client_id", "action", "outcome", "name", "sdk",
                                       "sdk_version", "grant", "style", "cohort"});
  TargetLabels target = series.labels;
  std::erase_if(target, [&](const auto& label) {
    std::string_view name = label.first;
    if (name.starts_with("exported_")) take_until(name, '_');
    return is_one_of(name, own);
  });
  return target;
}

std::string own_label(const Series& series, std::string_view name) {
  const auto renamed = series.label(fmt::format("exported_{}", name));
  return renamed.empty() ? series.label(name) : renamed;
}

std::string matchers_of(const TargetLabels& labels) {
  std::string matchers;
  for (const auto& [name, value] : labels) {
    if (!matchers.empty()) matchers += ',';
    if (is_word(name, "_")) {
      matchers += name;
    } else {
      append_json_string(matchers, name);
    }
    matchers += '=';
    append_json_string(matchers, value);
  }
  return matchers;
}

}  // namespace bridge
