#include "proxy/sources/people_readings.hpp"

#include <fmt/core.h>

#include <mutex>

#include "proxy/sources/readings.hpp"
#include "proxy/sources/switch_readings.hpp"

namespace bridge {
namespace {

constexpr std::string_view register_metric = "oidc_bridge_people_register";
constexpr std::string_view series_metric = "oidc_bridge_people_series";
// Every scrape of a version that counts people has it.
constexpr std::string_view window_metric = "oidc_bridge_people_window_seconds";
constexpr Duration one_day = std::chrono::days(1);

// The part of a process's life that falls in the period.
struct CountingLife {
  const TargetLabels& labels;
  const Process& process;
  Period counted;
};

// One query for the registers of some replicas, which the store merges.
struct Look {
  std::string matchers;
  Period window;
  // The day of the trend that they count for, if any.
  std::optional<Time> day;
};

// Matches these targets, and perhaps a few more. It spares the store the series of all the
// replicas that have gone.
std::string matchers_among(const std::vector<const TargetLabels*>& targets) {
  constexpr std::size_t longest = 2000;
  std::vector<std::string> matchers;
  for (const std::string name : {"instance", "pod"}) {
    std::set<std::string> values;
    for (const TargetLabels* labels : targets) {
      std::string value;
      for (const char c : value_or_empty(*labels, name))
        value += std::string_view(R"(\.+*?()[]{}|^$)").find(c) == std::string_view::npos
                     ? std::string{c}
                     : std::string{'\\', c};
      values.insert(value);
    }
    std::string matcher = fmt::format("{}=~", name);
    append_json_string(matcher, join(values, "|"));
    if (matcher.size() <= longest && !values.contains("")) matchers.push_back(matcher);
  }
  return join(matchers, ",");
}

class PeopleReader {
 public:
  PeopleReader(Prometheus& store, SampleWindows& samples, const Period& period,
               ScrapeHistory& history)
      : store_(store), samples_(samples), period_(period), history_(history) {}

  void read() {
    const std::vector<CountingLife> lives = lives_with_people();
    if (lives.empty()) return;
    // Less than a second that is left at the period's start is no day of its own.
    for (Time end = period_.until;
         end == period_.until || end > period_.from + std::chrono::seconds(1); end -= one_day)
      plan_day(end, lives);
    plan_endings(lives);
    store_.side_by_side(looks_.size(),
                        [this](Prometheus& store, std::size_t i) { take(store, looks_[i]); });
  }

 private:
  [[nodiscard]] std::vector<CountingLife> lives_with_people() const {
    // The time before the store's first scrape is a monitoring gap already.
    Time first_scrape = period_.until;
    for (const auto& [labels, target] : history_.targets) {
      if (!target.processes.empty())
        first_scrape = std::min(first_scrape, target.processes.front().scraped.from);
    }
    const Period seen{std::max(period_.from, first_scrape), period_.until};
    std::vector<CountingLife> lives;
    for (const auto& [labels, target] : history_.targets) {
      for (std::size_t i = 0; i < target.processes.size(); ++i) {
        const Process& process = target.processes[i];
        if (process.last.people.empty() || process.scraped.until < period_.from) continue;
        lives.push_back(
            {labels, process, Period{start_of(target, i), process.scraped.until}.within(seen)});
      }
    }
    return lives;
  }

  void take(Prometheus& store, const Look& look) {
    const auto highest = [&](std::string_view metric) {
      return over_time("max_over_time", store.select(metric, look.matchers), look.window.length());
    };
    constexpr std::string_view cohort_labels =
        "client_id, exported_client_id, cohort, exported_cohort";
    // How many series have each rank: so one pass merges the registers, and counts them.
    const auto registers = store.query(
        fmt::format(R"(count_values by ({}, cohort_name, cohort_version, register) ("rank", {}))",
                    cohort_labels, highest(register_metric)),
        look.window.until);
    // Each process says how many series it has written.
    const auto written = store.query(
        fmt::format("sum by ({}) ({})", cohort_labels, highest(series_metric)), look.window.until);

    const auto cohort_of = [](const Series& series) {
      return std::pair(own_label(series, "client_id"), own_label(series, "cohort"));
    };
    std::map<std::pair<std::string, std::string>, double> lacking;
    for (const Series& series : written) lacking[cohort_of(series)] += series.value();
    for (const Series& series : registers) lacking[cohort_of(series)] -= series.value();

    const auto switches = read_switches(store, look.matchers, look.window, period_.from);

    const std::scoped_lock lock(mutex_);
    for (const auto& [id, census] : switches) history_.people[id].census.switches.merge(census);
    for (const Series& series : registers) add_register(series, look.day);
    for (const auto& [cohort, count] : lacking) {
      if (count <= 0) continue;
      PeopleEvidence& people = history_.people[cohort.first];
      people.census.lacks_cohorts = true;
      if (cohort.second == "all") people.gaps.emplace(registers_dropped);
    }
  }

  void add_register(const Series& series, std::optional<Time> day) {
    const auto index = parse_number<std::uint8_t>(series.label("register"));
    const auto rank = parse_number<std::uint8_t>(series.label("rank"));
    if (!index || !rank) return;
    const Register mark{*index, *rank};
    PeopleEvidence& people = history_.people[own_label(series, "client_id")];
    const auto kind = own_label(series, "cohort");
    if (kind == "all") {
      people.census.all.add(mark);
      if (day) people.by_day.try_emplace(*day, SketchSize::client).first->second.add(mark);
    } else if (const auto cohort = Cohort::parse(kind, series.label("cohort_name"),
                                                 series.label("cohort_version"))) {
      people.census.cohorts[*cohort].add(mark);
    }
  }

  void plan_day(Time end, const std::vector<CountingLife>& lives) {
    const Period window{end - reading_window, end};
    std::vector<const TargetLabels*> running;
    for (const CountingLife& life : lives) {
      if (life.process.scraped.from <= end && life.process.scraped.until >= window.from)
        running.push_back(&life.labels);
    }
    if (!running.empty()) looks_.push_back({matchers_among(running), window, end});
    std::set<TargetLabels> scraped;
    const auto present = over_time("max_over_time", store_.select(window_metric), reading_window);
    for (const Series& series : store_.query(present, end)) scraped.insert(target_of(series));
    for (const CountingLife& life : lives) {
      const bool was_read = scraped.contains(life.labels) && life.process.scraped.from <= end;
      if (!was_read && life.counted.from < end && end < life.counted.until) plan_round(end, life);
    }
  }

  // The process was not scraped as the day ended. The scrapes before and after that gap stand in.
  void plan_round(Time end, const CountingLife& life) {
    const Period near = Period{end - one_day, end + people_window}.within(life.process.scraped);
    std::vector<Sample> scrapes;
    samples_.add_within(window_metric, life.labels, {near}, scrapes);
    const auto after = std::ranges::upper_bound(scrapes, end, {}, &Sample::at);
    Time covered = std::max(life.counted.from, end - one_day);
    Period gap{end, after == scrapes.end() ? end : after->at};
    if (after != scrapes.begin()) {
      gap.from = std::prev(after)->at;
      covered = std::max(covered, gap.from);
    }
    history_.blurred_days.insert(end);
    looks_.push_back({samples_.matchers_for(life.labels), {gap.from - Duration(1), gap.until}, {}});
    if (after != scrapes.end() && after->at - people_window <= covered) return;
    for (const auto& [id, counted] : life.process.last.people) {
      history_.people[id].gaps.insert("Prometheus has no people of " + replica_name(life.labels) +
                                      " for over a day");
    }
  }

  // What a process saw after the last end of a day that it lived through.
  void plan_endings(const std::vector<CountingLife>& lives) {
    // Replicas are replaced together, so those that end in one time window share a query.
    std::map<std::pair<Time, std::optional<Time>>, std::vector<const CountingLife*>> together;
    for (const CountingLife& life : lives) {
      const Time last = life.process.scraped.until;
      const Time end = period_.until - std::chrono::floor<std::chrono::days>(period_.until - last);
      if (end - last < reading_window) continue;
      // Its registers reach back into the day before, and count for the day that holds most.
      const Period held{std::max(life.counted.from, last - one_day), last};
      const bool is_of_this_day = last - (end - one_day) >= held.length() / 2;
      const Time stretch = end - ((end - last) / reading_window * reading_window);
      together[{stretch, is_of_this_day ? std::optional(end) : std::nullopt}].push_back(&life);
    }
    for (const auto& [when, ended] : together) {
      std::vector<const TargetLabels*> targets;
      targets.reserve(ended.size());
      for (const CountingLife* life : ended) targets.push_back(&life->labels);
      const auto matchers =
          ended.size() == 1 ? samples_.matchers_for(*targets.front()) : matchers_among(targets);
      looks_.push_back(
          {matchers, {when.first - reading_window - Duration(1), when.first}, when.second});
    }
  }

  Prometheus& store_;
  SampleWindows& samples_;
  Period period_;
  ScrapeHistory& history_;
  std::vector<Look> looks_;
  std::mutex mutex_;
};

}  // namespace

void read_people(Prometheus& store, SampleWindows& samples, const Period& period,
                 ScrapeHistory& history) {
  PeopleReader(store, samples, period, history).read();
}

}  // namespace bridge
