#include "proxy/migration/report/scrape_evidence.hpp"

#include <fmt/core.h>

#include "proxy/migration/report/missing_series.hpp"
#include "proxy/migration/report/scrape_gaps.hpp"
#include "rewrite/syntax/unicode.hpp"

namespace bridge {
namespace {

// Calls count for the next day at whose end the process was read, or else for its last day.
void spread_over_days(const Process& process, const std::set<Time>& days, const std::string& id,
                      std::uint64_t calls_before, ClientEvidence& client) {
  if (days.empty() || client.counts.calls == 0) return;
  const std::uint64_t calls_at_end = calls_before + client.counts.calls;
  std::uint64_t counted = calls_before;
  const auto count_up_to = [&](Time day, std::uint64_t calls) {
    calls = std::clamp(calls, counted, calls_at_end);
    if (calls > counted && days.contains(day)) client.calls_by_day[day] += calls - counted;
    counted = calls;
  };
  for (const auto& [day, calls] : process.calls_at) count_up_to(day, value_or_empty(calls, id));
  const auto last_day = days.lower_bound(process.scraped.until);
  const Time day = last_day == days.end() ? *days.rbegin() : *last_day;
  if (day - process.scraped.until <= std::chrono::days(1)) count_up_to(day, calls_at_end);
}

// Which of the tenant's old endpoints the client needed in the period.
void note_forwarding(const Process& process, const std::string& id, const Period& period,
                     ClientEvidence& client) {
  const auto& before = value_or_empty(process.before_period.endpoints, id);
  for (const auto& [name, endpoint] : value_or_empty(process.last.endpoints, id)) {
    const bool was_needed = endpoint.last_forwarded
                                ? endpoint.last_forwarded >= period.from
                                : client.last_forwarded >= period.from &&
                                      endpoint.forwarded > value_or_empty(before, name).forwarded;
    if (!was_needed) continue;
    client.forwarded_to.insert(name);
    keep_latest(client.last_forwarded, endpoint.last_forwarded);
  }
}

// Why this process's count of the client's people may be incomplete. Empty if it is complete.
std::string_view gap_in_people(const Process& process, const std::string& id) {
  const PeopleReading& people = value_or_empty(process.last.people, id);
  if (people.is_off) return people_are_not_counted;
  if (!people.last_seen && !people.has_series_count && !people.has_hidden_count)
    return "a replica ran 0.2.0 or older, or Prometheus has dropped its series of people";
  if (!people.last_seen || !people.has_series_count || !people.has_hidden_count)
    return registers_dropped;
  if (!process.started || process.read_in_batch)
    return "Prometheus does not tell each run of a replica from the next";
  return {};
}

// Version 0.3.0 counted only some kinds of failure as hiding a person. Its outcomes show the rest.
std::uint64_t unserved_calls(const Reading& last, const Reading& earlier, const std::string& id) {
  std::uint64_t calls = 0;
  for (const auto& [name, endpoint] : value_or_empty(last.endpoints, id)) {
    const auto before = value_or_empty(value_or_empty(earlier.endpoints, id), name).unserved;
    calls += endpoint.unserved - std::min(endpoint.unserved, before);
  }
  return calls;
}

// What one process saw of one client in the period.
ClientEvidence in_period(const Process& process, const std::string& id, const Period& period,
                         const std::set<Time>& days) {
  ClientEvidence client = process.last.clients.at(id);
  const Reading& earlier =
      process.scraped.until < period.from ? process.last : process.before_period;
  const CallCounts& before = value_or_empty(earlier.clients, id).counts;
  client.counts = client.counts - before;
  // Counters are only as exact as the scrapes. The last-seen gauge decides if there was a call.
  CallCounts& counts = client.counts;
  if (client.last_call < period.from) {
    counts = {.calls = counts.incomplete,
              .failed = counts.incomplete,
              .incomplete = counts.incomplete,
              .modern_logins = counts.modern_logins};
  } else {
    counts.calls = std::max<std::uint64_t>(counts.calls, 1);
  }
  spread_over_days(process, days, id, before.calls, client);

  note_forwarding(process, id, period, client);
  if (client.last_call >= period.from) {
    client.people.visits = counts.succeeded;
    client.people.hidden = counts.hidden;
    if (const auto gap = gap_in_people(process, id); !gap.empty()) client.people.gaps.emplace(gap);
    if (!value_or_empty(process.last.people, id).has_switches) {
      client.people.hidden = std::max(counts.hidden, unserved_calls(process.last, earlier, id));
      client.people.census.switches.gaps.insert(std::string(switches_are_not_counted) +
                                                ", or Prometheus has dropped those series");
    }
  }
  return client;
}

// The same for one process under every job that scrapes it.
std::string identity_of(const TargetLabels& labels, const Process& process) {
  if (!process.last.run.empty()) return process.last.run;
  return fmt::format("{} {}", value_or_empty(labels, "instance"),
                     format_time(process.started.value_or(process.scraped.from)));
}

// Each job has counted the same calls, so only the highest count is used.
void add_once(std::map<std::string, ClientEvidence>& by_job, ClientEvidence& total) {
  const auto highest = std::ranges::max_element(by_job, {}, [](const auto& entry) {
    return std::pair(entry.second.counts.calls, entry.second.counts.modern_logins);
  });
  for (auto& [job, client] : by_job) {
    if (job != highest->first) {
      client.counts = {};
      client.calls_by_day.clear();
      client.people.visits = client.people.hidden = 0;
    }
    total.merge(client);
  }
}

void add_calls(const ScrapeHistory& history, const Period& period, Evidence& evidence) {
  std::set<std::string> with_people;
  // By process and client, and then by job.
  std::map<std::pair<std::string, std::string>, std::map<std::string, ClientEvidence>> seen;
  for (const auto& [labels, target] : history.targets) {
    for (const Process& process : target.processes) {
      evidence.carried_traffic |= process.last.has_logins;
      for (const auto& [id, client] : process.last.clients) {
        evidence.carried_traffic |= client.last_call || client.counts.modern_logins > 0;
        seen[{identity_of(labels, process), id}][value_or_empty(labels, "job")].merge(
            in_period(process, id, period, history.days));
        if (value_or_empty(process.last.people, id).last_seen >= period.from)
          with_people.insert(id);
      }
    }
  }
  for (auto& [key, by_job] : seen) add_once(by_job, evidence.clients[key.second]);
  // These also count calls that named nobody.
  for (auto& [id, client] : evidence.clients)
    client.people.census.switches.merge(value_or_empty(history.people, id).census.switches);
  // Registers hold a whole day, so the last-seen gauge decides if anybody called in the period.
  for (const auto& id : with_people) {
    PeopleEvidence& people = evidence.clients[id].people;
    people.merge(value_or_empty(history.people, id));
    if (people.census.all.empty() && people.gaps.empty()) people.gaps.emplace(registers_dropped);
  }
  if (!with_people.empty() && period.length() % std::chrono::days(1) > std::chrono::minutes(1)) {
    evidence.notes.emplace_back(
        "Prometheus holds people by the day, so their count can reach back before the period.");
  }
}

void add_replicas(const ScrapeHistory& history, const Period& period, Evidence& evidence) {
  bool is_noted = false;
  for (const auto& [labels, target] : history.targets) {
    if (target.processes.empty() || target.processes.back().scraped.until < period.from) continue;
    const auto instance = labels.find("instance");
    evidence.replicas.insert(instance == labels.end() ? "" : printable(instance->second, 256));
    const auto is_silent_on_draining = [&](const Process& process) {
      return !process.last.draining && process.scraped.until >= period.from;
    };
    if (!is_noted && std::ranges::any_of(target.processes, is_silent_on_draining)) {
      is_noted = true;
      evidence.notes.emplace_back(
          "Version 0.1.0 does not say when it drains, so a replica of it that left promptly after "
          "a settled life is taken to have left in good order.");
    }
    if (target.is_balancer) {
      evidence.errors.push_back("several processes answer scrapes at " + replica_name(labels) +
                                ": scrape each replica at its own address");
    }
  }
}

std::vector<ScrapeHistory> with_pairs_merged(const std::vector<ScrapeHistory>& stores) {
  std::vector<ScrapeHistory> views;
  for (ScrapeHistory store : stores) {
    store.set_clocks_right();
    ScrapeHistory view;
    view.merge(store);
    std::erase_if(views, [&](const ScrapeHistory& earlier) {
      if (!earlier.shares_a_process_with(store)) return false;
      view.merge(earlier);
      return true;
    });
    views.push_back(std::move(view));
  }
  return views;
}

}  // namespace

Evidence evidence_from(const std::vector<ScrapeHistory>& stores, const Period& period) {
  Evidence evidence;
  evidence.has_proxy = !stores.empty();
  const auto views = with_pairs_merged(stores);
  for (const ScrapeHistory& view : views) {
    add_calls(view, period, evidence);
    add_replicas(view, period, evidence);
    std::ranges::copy(missing_series_in(view, period), std::back_inserter(evidence.errors));
    for (MonitoringGap& gap : gaps_in_scrapes(view, period)) {
      if (views.size() > 1) gap.cause = fmt::format("{}: {}", view.stores.front(), gap.cause);
      evidence.monitoring_gaps.push_back(std::move(gap));
    }
    evidence.carried_traffic |= view.carried_traffic_earlier;
    evidence.blurred_days.insert(view.blurred_days.begin(), view.blurred_days.end());
    evidence.days.insert(view.days.begin(), view.days.end());
  }
  return evidence;
}

}  // namespace bridge
