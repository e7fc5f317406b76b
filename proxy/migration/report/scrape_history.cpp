#include "proxy/migration/report/scrape_history.hpp"

#include <fmt/core.h>

#include "rewrite/syntax/unicode.hpp"

namespace bridge {
namespace {

// The target as any of the servers that scrape it would label it.
TargetLabels without_scraper(TargetLabels target) {
  std::erase_if(target, [](const auto& label) { return label.first.ends_with("replica"); });
  return target;
}

bool is_same_process(const Process& one, const Process& other) {
  return one.started && other.started && is_same_start(*one.started, *other.started);
}

void merge_process(Process& process, const Process& other) {
  if (other.scraped.until > process.scraped.until) {
    process.last = other.last;
    process.missed_at = other.missed_at;
    process.read_in_batch = other.read_in_batch;
  }
  if (process.before_period.clients.empty()) process.before_period = other.before_period;
  process.calls_at.insert(other.calls_at.begin(), other.calls_at.end());
  process.scraped = {std::min(process.scraped.from, other.scraped.from),
                     std::max(process.scraped.until, other.scraped.until)};
}

void merge_target(TargetHistory& target, const TargetHistory& other) {
  target.interval = other.interval;
  target.is_balancer |= other.is_balancer;
  target.failing.insert(target.failing.end(), other.failing.begin(), other.failing.end());
  target.answering_unseen.insert(target.answering_unseen.end(), other.answering_unseen.begin(),
                                 other.answering_unseen.end());
  std::vector<Process> all = std::exchange(target.processes, {});
  all.insert(all.end(), other.processes.begin(), other.processes.end());
  std::ranges::stable_sort(all, {}, [](const Process& process) {
    return process.started.value_or(process.scraped.from);
  });
  for (Process& process : all) {
    if (!target.processes.empty() && is_same_process(target.processes.back(), process)) {
      merge_process(target.processes.back(), process);
    } else {
      target.processes.push_back(std::move(process));
    }
  }
}

bool differs_by_replica(std::string_view label) {
  constexpr std::array<std::string_view, 17> words{
      "instance", "pod",  "node",     "host",    "hostname", "ip",   "address", "replica", "task",
      "alloc",    "hash", "revision", "version", "image",    "zone", "az",      "uid"};
  const std::string name = lower(label);
  if (name.find("cluster") != std::string::npos) return false;
  for (std::string_view rest = name; !rest.empty();) {
    if (is_one_of(take_until(rest, '_'), words)) return true;
  }
  return name == "id" || name == "container_id" || name == "helm_sh_chart";
}

void shift_process(Process& process, Duration slow) {
  if (process.started) *process.started += slow;
  for (auto& [id, client] : process.last.clients) shift_times(client, slow);
  for (auto& [id, endpoints] : process.last.endpoints) {
    for (auto& [name, endpoint] : endpoints) {
      if (endpoint.last_forwarded) *endpoint.last_forwarded += slow;
    }
  }
  for (auto& [id, counted] : process.last.people) {
    if (counted.last_seen) *counted.last_seen += slow;
  }
}

}  // namespace

void ScrapeHistory::set_clocks_right() {
  for (auto& [labels, target] : targets) {
    for (Process& process : target.processes) {
      const Duration slow =
          process.scraped.until - process.last.clock.value_or(process.scraped.until);
      // The newest scrape may have reached the store only in part.
      if (slow <= target.interval + std::chrono::seconds(1)) continue;
      shift_process(process, slow);
    }
  }
}

bool ScrapeHistory::shares_a_process_with(const ScrapeHistory& other) const {
  std::map<TargetLabels, std::set<Time>> starts;
  for (const auto& [labels, target] : targets) {
    for (const Process& process : target.processes) {
      if (process.started) starts[without_scraper(labels)].insert(*process.started);
    }
  }
  return std::ranges::any_of(other.targets, [&](const auto& entry) {
    const std::set<Time>& ours = starts[without_scraper(entry.first)];
    return std::ranges::any_of(entry.second.processes, [&](const Process& process) {
      if (!process.started) return false;
      const auto near = ours.upper_bound(*process.started - std::chrono::seconds(1));
      return near != ours.end() && is_same_start(*near, *process.started);
    });
  });
}

void ScrapeHistory::merge(const ScrapeHistory& other) {
  stores.insert(stores.end(), other.stores.begin(), other.stores.end());
  days.insert(other.days.begin(), other.days.end());
  blurred_days.insert(other.blurred_days.begin(), other.blurred_days.end());
  for (const auto& [id, counted] : other.people) people[id].merge(counted);
  carried_traffic_earlier |= other.carried_traffic_earlier;
  for (const auto& [labels, target] : other.targets) {
    merge_target(targets[without_scraper(labels)], target);
  }
}

Time start_of(const TargetHistory& target, std::size_t index) {
  const Process& process = target.processes[index];
  const Time start = std::min(process.started.value_or(Time::max()), process.scraped.from);
  return index == 0 ? start : std::max(start, target.processes[index - 1].scraped.until);
}

TargetLabels deployment_of(const TargetLabels& target) {
  TargetLabels shared = target;
  std::erase_if(shared, [](const auto& label) { return differs_by_replica(label.first); });
  return shared;
}

std::string replica_name(const TargetLabels& target) {
  const auto instance = target.find("instance");
  const auto address = instance == target.end() ? "a replica" : printable(instance->second, 256);
  const auto pod = target.find("pod");
  return pod == target.end() ? address : fmt::format("{} ({})", printable(pod->second), address);
}

bool is_same_start(Time one, Time other) {
  return std::chrono::abs(one - other) < std::chrono::seconds(1);
}

}  // namespace bridge
