#include "proxy/migration/report/evidence.hpp"

#include <fmt/core.h>

namespace bridge {
namespace {

template <class Item>
void append_all(std::vector<Item>& items, const std::vector<Item>& more) {
  items.insert(items.end(), more.begin(), more.end());
}

}  // namespace

void PeopleEvidence::merge(const PeopleEvidence& other) {
  census.merge(other.census);
  for (const auto& [day, sketch] : other.by_day)
    by_day.try_emplace(day, SketchSize::client).first->second.merge(sketch);
  gaps.insert(other.gaps.begin(), other.gaps.end());
  visits += other.visits;
  hidden += other.hidden;
}

void ClientEvidence::note_call(const std::string& endpoint, Time at) {
  keep_latest(last_call, at);
  endpoints.insert(endpoint);
  Time& last = last_calls.try_emplace(endpoint, at).first->second;
  last = std::max(last, at);
}

void ClientEvidence::merge(const ClientEvidence& other) {
  if (name.empty()) name = other.name;
  known |= other.known;
  keep_latest(last_call, other.last_call);
  keep_latest(last_forwarded, other.last_forwarded);
  keep_latest(last_start_with_secret, other.last_start_with_secret);
  keep_latest(last_notice, other.last_notice);
  counts += other.counts;
  for (const auto& [day, calls] : other.calls_by_day) calls_by_day[day] += calls;
  endpoints.insert(other.endpoints.begin(), other.endpoints.end());
  for (const auto& [endpoint, at] : other.last_calls) note_call(endpoint, at);
  people.merge(other.people);
  modes.insert(other.modes.begin(), other.modes.end());
  health = std::max(health, other.health);
  is_failing |= other.is_failing;
  is_paused |= other.is_paused;
  // Any remedy comes before none.
  remedy = std::max(remedy, other.remedy);
  forwarded_to.insert(other.forwarded_to.begin(), other.forwarded_to.end());
  sdks.insert(other.sdks.begin(), other.sdks.end());
}

void Evidence::merge(const Evidence& other) {
  for (const auto& [id, client] : other.clients) clients[id].merge(client);
  append_all(monitoring_gaps, other.monitoring_gaps);
  append_all(errors, other.errors);
  append_all(sources, other.sources);
  for (const auto& note : other.notes) {
    if (!is_one_of(note, notes)) notes.push_back(note);
  }
  replicas.insert(other.replicas.begin(), other.replicas.end());
  days.insert(other.days.begin(), other.days.end());
  blurred_days.insert(other.blurred_days.begin(), other.blurred_days.end());
  carried_traffic |= other.carried_traffic;
  has_proxy |= other.has_proxy;
  has_tenant_logs |= other.has_tenant_logs;
}

void Evidence::overlay(const Evidence& other) {
  merge(other);
  for (const auto& [id, client] : other.clients) {
    CallCounts& counts = clients[id].counts;
    counts = higher_of(counts - client.counts, client.counts);
  }
}

void Evidence::overlay_logs(const Evidence& logs, const Period& period) {
  for (const auto& [id, logged] : logs.clients) {
    const std::uint64_t served = logged.counts.calls - logged.counts.failed;
    if (logged.last_call < period.from || served == 0) continue;
    ClientEvidence& seen = clients[id];
    if (served > seen.counts.forwarded || seen.last_call < period.from ||
        !std::ranges::includes(seen.forwarded_to, logged.forwarded_to))
      seen.people.gaps.emplace("the tenant's logs show calls that did not pass the proxy");
  }
  overlay(logs);
}

void shift_times(ClientEvidence& client, Duration by) {
  for (auto* const time :
       {&client.last_call, &client.last_forwarded, &client.last_start_with_secret}) {
    if (*time) **time += by;
  }
  for (auto& [endpoint, at] : client.last_calls) at += by;
}

void keep_latest(std::optional<Time>& latest, std::optional<Time> candidate) {
  latest = std::max(latest, candidate);
}

void note_start_time(Evidence& evidence, const Period& period, std::string_view replica,
                     Time started) {
  if (started <= period.from) return;
  const auto run = format_duration(std::max(period.until - started, Duration(0)));
  evidence.monitoring_gaps.push_back(
      {{period.from, started},
       fmt::format("{} has run for only {}, and saw nothing", replica, run)});
}

}  // namespace bridge
