#include "rewrite/evidence/scrape_evidence.hpp"

#include "rewrite/evidence/scrape_blind_time.hpp"
#include "rewrite/syntax/unicode.hpp"

namespace bridge {
namespace {

template <class Map>
const typename Map::mapped_type& value_or_empty(const Map& map, const std::string& key) {
  static const typename Map::mapped_type empty{};
  const auto found = map.find(key);
  return found == map.end() ? empty : found->second;
}

// The calls after a process's last reading of a day go to the next day that has one, or its last.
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

// What one process saw of one client in the period.
ClientEvidence in_period(const Process& process, const std::string& id, const Period& period,
                         const std::set<Time>& days) {
  ClientEvidence client = process.last.clients.at(id);
  const Reading& earlier =
      process.scraped.until < period.from ? process.last : process.before_period;
  const CallCounts& before = value_or_empty(earlier.clients, id).counts;
  client.counts = client.counts - before;
  // Counters are only as exact as the scrapes. Whether there was a call is the gauge's to say.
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

  if (client.last_forwarded < period.from) return client;
  const auto& forwarded_before = value_or_empty(process.before_period.forwarded, id);
  for (const auto& [endpoint, count] : value_or_empty(process.last.forwarded, id)) {
    if (count > value_or_empty(forwarded_before, endpoint)) client.forwarded_to.insert(endpoint);
  }
  return client;
}

void add_calls(const ScrapeHistory& history, const Period& period, Evidence& evidence) {
  std::set<std::string> without_gauge;
  for (const auto& [labels, target] : history.targets) {
    for (const Process& process : target.processes) {
      evidence.carried_traffic |= process.last.has_logins;
      for (const auto& [id, client] : process.last.clients) {
        evidence.carried_traffic |= client.last_call || client.counts.modern_logins > 0;
        if (!client.last_call && client.counts.calls > client.counts.incomplete) {
          without_gauge.insert(id);
        }
        evidence.clients[id].merge(in_period(process, id, period, history.days));
      }
    }
  }
  for (const auto& id : without_gauge) {
    evidence.faults.push_back("Prometheus has calls of " + id +
                              ", but has dropped their last-seen series");
  }
}

void add_replicas(const ScrapeHistory& history, const Period& period, Evidence& evidence) {
  for (const auto& [labels, target] : history.targets) {
    if (target.processes.empty() || target.processes.back().scraped.until < period.from) continue;
    const auto instance = labels.find("instance");
    evidence.replicas.insert(instance == labels.end() ? "" : printable(instance->second, 256));
    const auto is_silent_on_draining = [&](const Process& process) {
      return !process.last.draining && process.scraped.until >= period.from;
    };
    if (evidence.notes.empty() && std::ranges::any_of(target.processes, is_silent_on_draining)) {
      evidence.notes.emplace_back(
          "Version 0.1.0 does not say when it drains, so a replica of it that left promptly after "
          "a settled life is taken to have left in good order.");
    }
    if (target.is_balancer) {
      evidence.faults.push_back("several processes answer scrapes at " + replica_name(labels) +
                                ": scrape each replica at its own address");
    }
  }
}

std::vector<ScrapeHistory> with_pairs_merged(const std::vector<ScrapeHistory>& stores) {
  std::vector<ScrapeHistory> views;
  for (const ScrapeHistory& store : stores) {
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
    for (BlindTime& stretch : blind_time_in(view, period)) {
      if (views.size() > 1) stretch.cause = concat({view.stores.front(), ": ", stretch.cause});
      evidence.blind.push_back(std::move(stretch));
    }
    evidence.carried_traffic |= view.carried_traffic_earlier;
    evidence.days.insert(view.days.begin(), view.days.end());
  }
  return evidence;
}

}  // namespace bridge
