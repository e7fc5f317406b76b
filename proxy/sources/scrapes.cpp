// Which processes a metrics store has scraped and when, and when its scrapes failed.
#include <fmt/core.h>

#include "proxy/sources/people_readings.hpp"
#include "proxy/sources/readings.hpp"
#include "proxy/sources/sources.hpp"

namespace bridge {
namespace {

// Stands in for the start time in a store that keeps only chosen metrics.
constexpr std::string_view heartbeat = "oidc_bridge_config_last_reload_successful";
// A process that was last scraped this long before the period may still have served in it.
constexpr Duration look_back = std::chrono::days(1);

// The median time between samples.
std::optional<Duration> interval_of(const std::vector<Sample>& samples) {
  std::vector<Duration> steps;
  for (std::size_t i = 1; i < samples.size(); ++i) {
    steps.push_back(samples[i].at - samples[i - 1].at);
  }
  if (steps.empty()) return std::nullopt;
  std::ranges::sort(steps);
  return std::min<Duration>(steps[(steps.size() - 1) / 2], std::chrono::minutes(15));
}

void split_by_start(const std::vector<Sample>& samples, TargetHistory& target) {
  std::set<Time> earlier;
  for (const auto& [at, value] : samples) {
    const Time started = from_unix_seconds(value);
    const auto last = target.processes.empty() ? std::nullopt : target.processes.back().started;
    if (!last || !is_same_start(*last, started)) {
      const bool is_new = earlier.insert(started).second;
      target.is_balancer |= !is_new;
      if (is_new) target.processes.push_back({started, {at, at}});
    }
    target.processes.back().scraped.until = at;
  }
}

void split_by_silence(const std::vector<Sample>& samples, TargetHistory& target) {
  const auto longest = std::max<Duration>(std::chrono::minutes(5), target.interval * 5 / 2);
  for (const auto& [at, value] : samples) {
    if (target.processes.empty() || at - target.processes.back().scraped.until > longest) {
      target.processes.push_back({std::nullopt, {at, at}});
    }
    target.processes.back().scraped.until = at;
  }
}

class ScrapeReader {
 public:
  ScrapeReader(Prometheus& store, const Period& period, Progress& progress)
      : store_(store),
        period_(period),
        windows_(store, {period.from - look_back, period.until}),
        progress_(progress) {}

  ScrapeHistory read() && {
    history_.stores = {store_.name()};
    find_processes();
    const auto up = our_up_series();
    auto hours =
        windows_.hourly_together({{"min_over_time", up, "== 0"}, {"max_over_time", up, "> 0"}});
    find_failures(up, hours[0]);
    find_dropped_targets(up, hours[1]);
    std::vector<std::pair<std::string, TargetHistory*>> targets;
    for (auto& [labels, target] : history_.targets) {
      find_missed_scrapes(labels, target);
      targets.emplace_back(windows_.matchers_for(labels), &target);
    }
    store_.side_by_side(targets.size(), [&](Prometheus& store, std::size_t i) {
      progress_.show(fmt::format("reading Prometheus: replica {} of {}", i + 1, targets.size()));
      read_processes(store, targets[i].first, period_, *targets[i].second);
    });
    if (history_.targets.empty()) return std::move(history_);
    find_lost_claims();
    progress_.show("reading Prometheus: the trend");
    read_days(store_, period_, history_);
    progress_.show("reading Prometheus: people");
    read_people(store_, windows_, period_, history_);
    history_.carried_traffic_earlier = !has_traffic() && had_traffic_before(store_, period_.from);
    return std::move(history_);
  }

  HealthByClient health() && {
    find_processes();
    HealthByClient worst;
    for (auto& [labels, target] : history_.targets) {
      if (target.processes.empty()) continue;
      read_present(store_, windows_.matchers_for(labels), period_.until, target);
      for (const auto& [id, client] : target.processes.back().last.clients) {
        worst[id] = std::max(worst[id], client.health);
      }
    }
    return worst;
  }

 private:
  struct Deployment {
    std::string_view metric;
    // The ends of the hours in which it was scraped.
    std::set<Time> hours;
  };

  void find_processes() {
    progress_.show("reading Prometheus: which replicas ran");
    auto hours = windows_.hourly_together({{"max_over_time", store_.select(start_time_metric)},
                                           {"max_over_time", store_.select(heartbeat)}});
    add_processes(start_time_metric, hours[0]);
    add_processes(heartbeat, hours[1]);
  }

  void add_processes(std::string_view metric, SamplesByTarget& hours) {
    SamplesByTarget samples = windows_.latest(store_.select(metric));
    for (const auto& [labels, unused] : hours) samples.try_emplace(labels);
    for (auto& [labels, of_target] : samples) {
      if (history_.targets.contains(labels)) continue;
      Deployment& deployment = deployments_[deployment_of(labels)];
      deployment.metric = metric;
      if (!of_target.empty())
        deployment.hours.insert({period_.until - summary_step, period_.until});
      std::vector<Period> every_hour;
      for (const Sample& hour : hours[labels]) {
        deployment.hours.insert(hour.at);
        every_hour.push_back(hour_ending(hour.at));
      }

      const bool has_starts = metric == start_time_metric;
      windows_.add_within(metric, labels, has_starts ? hours_of_change(hours[labels]) : every_hour,
                          of_target);
      TargetHistory& target = history_.targets[labels];
      target.interval = interval_of(of_target).value_or(target.interval);
      (has_starts ? split_by_start : split_by_silence)(of_target, target);
      of_target = {};
    }
  }

  // The first sample of the deployment from this time on. It shows that the store was at work.
  std::optional<Time> next_scrape(const TargetLabels& labels, Time from, Duration interval) {
    const TargetLabels shared = deployment_of(labels);
    const auto found = deployments_.find(shared);
    if (found == deployments_.end()) return std::nullopt;
    const auto& [metric, hours] = found->second;
    const auto series = store_.select(metric, matchers_of(shared));
    for (Period window{from, from + (2 * interval)}; window.from < period_.until;) {
      std::optional<Time> first;
      for (const auto& [target, samples] :
           windows_.all_within(series, window.within({from, period_.until}))) {
        if (deployment_of(target) != shared) continue;
        first = std::min(first.value_or(Time::max()), samples.front().at);
      }
      const auto next_hour = hours.upper_bound(window.until);
      if (first || next_hour == hours.end()) return first;
      window = {std::max(window.until, *next_hour - summary_step), *next_hour};
    }
    return std::nullopt;
  }

  void find_missed_scrapes(const TargetLabels& labels, TargetHistory& target) {
    for (std::size_t i = 0; i < target.processes.size(); ++i) {
      Process& process = target.processes[i];
      const Time due = process.scraped.until + target.interval;
      const Time next =
          i + 1 < target.processes.size() ? target.processes[i + 1].scraped.from : Time::max();
      process.missed_at = next <= due + (2 * target.interval)
                              ? next
                              : next_scrape(labels, due - (target.interval / 100), target.interval);
    }
  }

  // Targets that were never scraped have none of our series, so only their labels can tell.
  [[nodiscard]] std::string our_up_series() const {
    if (store_.has_selector()) return store_.select("up");
    std::string jobs = "(?i:.*oidc.?bridge.*)";
    for (const auto& [labels, deployment] : deployments_) {
      const auto job = labels.find("job");
      if (job != labels.end()) jobs += fmt::format("|\\Q{}\\E", job->second);
    }
    std::string matcher = "job=~";
    append_json_string(matcher, jobs);
    return store_.select("up", matcher);
  }

  // A deployment that has answered scrapes, but never with our series, is another program.
  bool may_be_ours(const TargetLabels& labels) {
    const TargetLabels shared = deployment_of(labels);
    if (deployments_.contains(shared)) return true;
    const auto [known, is_new] = never_answered_.try_emplace(shared);
    if (is_new) {
      const auto answered =
          windows_.hourly({"max_over_time", store_.select("up", matchers_of(shared)), "> 0"});
      known->second = std::ranges::none_of(
          answered, [&](const auto& target) { return deployment_of(target.first) == shared; });
    }
    return known->second;
  }

  void find_failures(const std::string& up, SamplesByTarget& hours) {
    SamplesByTarget latest = windows_.latest(up);
    for (const auto& [labels, samples] : latest) {
      if (std::ranges::count(samples, 0.0, &Sample::value) > 0) hours.try_emplace(labels);
    }
    for (const auto& [labels, failing_hours] : hours) {
      if (!may_be_ours(labels)) continue;
      std::vector<Period> windows;
      // With the sample that ends a run of failures.
      for (const Sample& hour : failing_hours) {
        windows.push_back({hour.at - summary_step, hour.at + (summary_step / 4)});
      }
      std::vector<Sample>& samples = latest[labels];
      windows_.add_within("up", labels, windows, samples);
      add_failures(labels, std::exchange(samples, {}));
    }
  }

  // A store at its limit of series can keep a new replica's `up`, and nothing else of it.
  void find_dropped_targets(const std::string& up, SamplesByTarget& hours) {
    const auto is_unseen = [&](const TargetLabels& labels) {
      const auto target = history_.targets.find(labels);
      return deployments_.contains(deployment_of(labels)) &&
             (target == history_.targets.end() || target->second.processes.empty());
    };
    SamplesByTarget samples = windows_.latest(up);
    for (const auto& [labels, unused] : hours) samples.try_emplace(labels);
    for (auto& [labels, of_target] : samples) {
      if (!is_unseen(labels)) continue;
      std::vector<Period> windows;
      for (const Sample& hour : hours[labels]) windows.push_back(hour_ending(hour.at));
      windows_.add_within("up", labels, windows, of_target);
      const Duration interval = interval_of(of_target).value_or(TargetHistory().interval);
      std::vector<Period> answering;
      for (const auto& [at, value] : std::exchange(of_target, {})) {
        if (value > 0) answering.push_back({at - interval, at + interval});
      }
      if (!answering.empty()) history_.targets[labels].answering_unseen = united(answering);
    }
  }

  // A failed scrape leaves the time from the scrape before it to the one after it unseen.
  void add_failures(const TargetLabels& labels, const std::vector<Sample>& up) {
    TargetHistory& target = history_.targets[labels];
    if (target.processes.empty()) target.interval = interval_of(up).value_or(target.interval);
    const Duration interval = target.interval;
    for (std::size_t i = 0; i < up.size(); ++i) {
      if (up[i].value != 0) continue;
      const Time due = up[i].at + interval;
      const bool is_followed = i + 1 < up.size() && up[i + 1].at <= due + (2 * interval);
      const Time until = is_followed
                             ? up[i + 1].at
                             : next_scrape(labels, due - (interval / 100), interval).value_or(due);
      target.failing.push_back({up[i].at - interval, until});
    }
    target.failing = united(std::move(target.failing));
  }

  // The shipped rules record them. A store without those rules has none.
  void find_lost_claims() {
    for (const Series& lost :
         store_.query(store_.select("job_client:oidc_bridge_lost_claim:info"), period_.until)) {
      for (auto& [labels, target] : history_.targets) {
        if (target.processes.empty() || value_or_empty(labels, "job") != lost.label("job"))
          continue;
        auto& clients = target.processes.back().last.clients;
        if (const auto client = clients.find(lost.label("client_id")); client != clients.end())
          client->second.is_failing = client->second.modes.contains(Mode::rewrite);
      }
    }
  }

  [[nodiscard]] bool has_traffic() const {
    return std::ranges::any_of(history_.targets, [](const auto& entry) {
      return std::ranges::any_of(entry.second.processes,
                                 [](const Process& process) { return process.last.has_logins; });
    });
  }

  Prometheus& store_;
  Period period_;
  SampleWindows windows_;
  Progress& progress_;
  ScrapeHistory history_;
  std::map<TargetLabels, Deployment> deployments_;
  std::map<TargetLabels, bool> never_answered_;
};

}  // namespace

ScrapeHistory read_scrapes(Prometheus& store, const Period& period, Progress& progress) {
  return ScrapeReader(store, period, progress).read();
}

HealthByClient read_health(Prometheus& store, Time now, Progress& progress) {
  return ScrapeReader(store, {now, now}, progress).health();
}

}  // namespace bridge
