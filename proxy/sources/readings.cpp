#include "proxy/sources/readings.hpp"

#include <fmt/core.h>

#include <cmath>
#include <mutex>

namespace bridge {
namespace {

constexpr int max_trend_days = 31;
// A target that restarted more often has its short runs read in batches. Its last-seen gauges stay
// exact, but its counts are then too low.
constexpr std::size_t lives_per_batch = 200;

ClientEvidence& client_in(Reading& reading, const Series& series) {
  return reading.clients[own_label(series, "client_id")];
}

EndpointReading& endpoint_in(Reading& reading, const Series& series) {
  return reading.endpoints[own_label(series, "client_id")][own_label(series, "endpoint")];
}

PeopleReading& people_in(Reading& reading, const Series& series) {
  return reading.people[own_label(series, "client_id")];
}

void read_calls(Reading& reading, const Series& series) {
  const auto endpoint = own_label(series, "endpoint");
  const auto action = own_label(series, "action");
  const auto outcome = own_label(series, "outcome");
  ClientEvidence& client = client_in(reading, series);
  client.counts.add_legacy(endpoint, action, outcome, series.count());
  client.known |= action == "rewritten" && outcome == "success" && series.value() > 0;
  reading.legacy_calls.added_up += series.count();
  if (outcome != "previewed") endpoint_in(reading, series).calls += series.count();
  if (action == "forwarded") endpoint_in(reading, series).forwarded += series.count();
  const bool is_bad_token = endpoint == "tokeninfo" && outcome == "denied";
  if (!is_bad_token && !is_one_of(outcome, std::array{"success", "previewed", "wrong_credentials"}))
    endpoint_in(reading, series).unserved += series.count();
}

void read_incomplete(Reading& reading, const Series& series) {
  client_in(reading, series).counts.add_incomplete(own_label(series, "endpoint"), series.count());
  EndpointReading& endpoint = endpoint_in(reading, series);
  for (auto* const calls : {&endpoint.calls, &endpoint.unserved})
    *calls -= std::min(*calls, series.count());
}

void add_to(Total& total, const Series& series) {
  total.stated = total.stated.value_or(0) + series.count();
}

struct Metric {
  std::string_view name;
  void (*read)(Reading&, const Series&);
  // Further matchers, to leave out series that nothing reads.
  std::string_view only{};
};

// The counters come first, and in this order.
constexpr std::size_t counter_metrics = 6;
constexpr auto metrics_read = std::to_array<Metric>({
    {"legacy_requests_total", read_calls},
    {"legacy_incomplete_requests_total", read_incomplete},
    {"requests_total",
     [](Reading& reading, const Series& series) {
       if (own_label(series, "route") == "legacy") add_to(reading.legacy_calls, series);
     }},
    {"logins_total",
     [](Reading& reading, const Series& series) {
       reading.has_logins |= series.value() > 0;
       if (own_label(series, "style") == "legacy") add_to(reading.legacy_logins, series);
     }},
    {"people_hidden_requests_total",
     [](Reading& reading, const Series& series) {
       client_in(reading, series).counts.hidden = series.count();
       people_in(reading, series).has_hidden_count = true;
     }},
    {"modern_requests_total",
     [](Reading& reading, const Series& series) {
       client_in(reading, series).counts.add_modern(own_label(series, "grant"), series.count());
     }},
    {"legacy_last_seen_timestamp_seconds",
     [](Reading& reading, const Series& series) {
       client_in(reading, series)
           .note_call(own_label(series, "endpoint"), from_unix_seconds(series.value()));
     }},
    {"endpoint_last_forwarded_timestamp_seconds",
     [](Reading& reading, const Series& series) {
       endpoint_in(reading, series).last_forwarded = from_unix_seconds(series.value());
     }},
    {"people_last_seen_timestamp_seconds",
     [](Reading& reading, const Series& series) {
       people_in(reading, series).last_seen = from_unix_seconds(series.value());
     }},
    {"people_series",
     [](Reading& reading, const Series& series) {
       PeopleReading& people = people_in(reading, series);
       (own_label(series, "cohort") == "all" ? people.has_series_count : people.is_off) = true;
     },
     R"(cohort=~"all|none")"},
    {"switch_sketch",
     [](Reading& reading, const Series& series) { people_in(reading, series).has_switches = true; },
     R"(part="sketches")"},
    {"legacy_last_forwarded_timestamp_seconds",
     [](Reading& reading, const Series& series) {
       keep_latest(client_in(reading, series).last_forwarded, from_unix_seconds(series.value()));
     }},
    {"secret_start_last_seen_timestamp_seconds",
     [](Reading& reading, const Series& series) {
       keep_latest(client_in(reading, series).last_start_with_secret,
                   from_unix_seconds(series.value()));
     }},
    {"client_known",
     [](Reading& reading, const Series& series) {
       client_in(reading, series).known |= series.value() > 0;
     }},
    {"client_info",
     [](Reading& reading, const Series& series) {
       const auto name = own_label(series, "name");
       ClientEvidence& client = client_in(reading, series);
       if (name != own_label(series, "client_id")) client.name = name;
     }},
    {"legacy_sdk_requests_total",
     [](Reading& reading, const Series& series) {
       client_in(reading, series)
           .sdks.insert(Sdk::named(own_label(series, "sdk"), own_label(series, "sdk_version")));
     }},
    {"process_time_seconds",
     [](Reading& reading, const Series& series) {
       reading.clock = from_unix_seconds(series.value());
     }},
    {"process_info",
     [](Reading& reading, const Series& series) { reading.run = own_label(series, "run"); }},
    {"draining",
     [](Reading& reading, const Series& series) { reading.draining = series.value() > 0; }},
});

// One query reads many metrics. Functions drop a metric's name, so each gets it back as a label.
std::string marked(std::string_view name, std::string_view expression) {
  return fmt::format(R"(label_replace({},"read_from","{}","",""))", expression, name);
}

Reading read_window(Prometheus& store, const std::string& matchers, const Period& window,
                    std::span<const Metric> metrics) {
  std::vector<std::string> parts;
  for (const Metric& metric : metrics) {
    const auto series = fmt::format("oidc_bridge_{}{{{}{}{}}}", metric.name, metric.only,
                                    metric.only.empty() ? "" : ",", matchers);
    const auto highest = over_time("max_over_time", series, std::max(window.length(), Duration(1)));
    parts.push_back(marked(metric.name, highest));
  }
  const auto found = store.query(join(parts, " or "), window.until);
  std::map<std::string, std::vector<const Series*>, std::less<>> by_metric;
  for (const Series& series : found) by_metric[series.label("read_from")].push_back(&series);
  Reading reading;
  for (const Metric& metric : metrics) {
    for (const Series* series : by_metric[std::string(metric.name)]) metric.read(reading, *series);
  }
  for (const auto& [id, client] : reading.clients)
    reading.legacy_logins.added_up += client.counts.legacy_logins;
  return reading;
}

// The time in which every sample of the target is this process's.
Period own_time(const TargetHistory& target, std::size_t index, Time now) {
  const auto& processes = target.processes;
  const auto halfway_after = [&](std::size_t i) {
    const Time last = processes[i].scraped.until;
    return last + ((processes[i + 1].scraped.from - last) / 2);
  };
  const Period& scraped = processes[index].scraped;
  const Period near{scraped.from - target.interval, scraped.until + target.interval};
  return near.within({index == 0 ? Time::min() : halfway_after(index - 1),
                      index + 1 == processes.size() ? now : halfway_after(index)});
}

// Null if the window may hold samples of two.
Process* only_process_in(TargetHistory& target, const Period& window) {
  auto& processes = target.processes;
  const auto first = std::ranges::lower_bound(
      processes, window.from, {}, [](const Process& process) { return process.scraped.until; });
  const auto reaches = [&](auto process) {
    return process != processes.end() && process->scraped.from <= window.until;
  };
  return reaches(first) && !reaches(std::next(first)) ? &*first : nullptr;
}

}  // namespace

void read_present(Prometheus& store, const std::string& matchers, Time now, TargetHistory& target) {
  // An instant query finds no sample that is five minutes old, and scrapes may be rarer than that.
  constexpr Duration within_reach = std::chrono::minutes(4);
  if (target.processes.empty()) return;
  Process& process = target.processes.back();
  if (now - process.scraped.until > within_reach + (2 * target.interval)) return;
  const auto query = fmt::format(
      "{} or {} or {}",
      marked("client_mode", fmt::format("oidc_bridge_client_mode{{{}}}", matchers)),
      marked("health", fmt::format("oidc_bridge_client_health{{{}}}", matchers)),
      marked("failing", fmt::format("oidc_bridge_rewrite_failing{{{}}} > 0", matchers)));
  for (const Series& series :
       store.query(query, std::min(now, process.scraped.until + within_reach))) {
    ClientEvidence& client = client_in(process.last, series);
    if (series.label("read_from") == "client_mode") {
      if (const auto mode = enum_named<Mode>(own_label(series, "mode"))) client.modes.insert(*mode);
    } else {
      const bool is_failing = series.label("read_from") == "failing";
      client.health = std::max(
          client.health, health_in(is_failing ? "" : own_label(series, "health"), is_failing));
    }
  }
}

void read_processes(Prometheus& store, const std::string& matchers, const Period& period,
                    TargetHistory& target) {
  const std::size_t count = target.processes.size();
  const auto is_brief = [&](std::size_t i) {
    return count > lives_per_batch && i + 1 < count &&
           target.processes[i].scraped.length() < 3 * reading_window;
  };
  std::optional<Time> batch_from;
  for (std::size_t i = 0; i < count; ++i) {
    Process& process = target.processes[i];
    const Period own = own_time(target, i, period.until);
    const bool goes_on = is_brief(i) && is_brief(i + 1) && (i + 1) % lives_per_batch != 0;
    process.read_in_batch = goes_on || batch_from;
    if (goes_on) {
      batch_from = batch_from.value_or(own.from);
      continue;
    }

    // A run of scrapes with no start time may hide restarts, so all of it is read.
    const Time recent = std::max(own.from, process.scraped.until - reading_window);
    const Time from = std::exchange(batch_from, {}).value_or(process.started ? recent : own.from);
    process.last = read_window(store, matchers, {from, own.until}, metrics_read);
    if (process.scraped.from <= period.from && period.from < own.until) {
      const Period before{std::max(own.from, period.from - (6 * reading_window)), period.from};
      process.before_period =
          read_window(store, matchers, before, std::span(metrics_read).first(counter_metrics));
    }
  }
  read_present(store, matchers, period.until, target);
}

void read_days(Prometheus& store, const Period& period, ScrapeHistory& history) {
  const auto calls = store.select("oidc_bridge_legacy_requests_total", R"(outcome!="previewed")");
  const auto query = fmt::format("sum without (endpoint, exported_endpoint, action, outcome) ({})",
                                 over_time("max_over_time", calls, reading_window));
  std::vector<Time> earlier_ends;
  // A part of a day at the period's start counts as a day, unless it is under a second.
  for (int ago = 0; ago <= max_trend_days; ++ago) {
    const Time day_end = period.until - std::chrono::days(ago);
    if (day_end <= period.from + std::chrono::seconds(1)) break;
    if (ago < max_trend_days) history.days.insert(day_end);
    if (ago > 0) earlier_ends.push_back(day_end);
  }
  std::mutex mutex;
  store.side_by_side(earlier_ends.size(), [&](Prometheus& own, std::size_t i) {
    const Period window{earlier_ends[i] - reading_window, earlier_ends[i]};
    const auto found = own.query(query, window.until);
    const std::scoped_lock lock(mutex);
    for (const Series& series : found) {
      const auto target = history.targets.find(target_of(series));
      if (target == history.targets.end()) continue;
      if (Process* const process = only_process_in(target->second, window))
        process->calls_at[window.until][own_label(series, "client_id")] += series.count();
    }
  });
}

bool had_traffic_before(Prometheus& store, Time time) {
  // Some stores refuse a longer range.
  constexpr Duration month = std::chrono::days(30);
  for (int ago = 0; ago < 3; ++ago) {
    for (const auto* const metric :
         {"oidc_bridge_logins_total", "oidc_bridge_legacy_last_seen_timestamp_seconds"}) {
      const auto highest = over_time("max_over_time", store.select(metric), month);
      if (!store.query(fmt::format("max({}) > 0", highest), time - (ago * month)).empty())
        return true;
    }
  }
  return false;
}

}  // namespace bridge
