#include "proxy/migration/report/scrape_gaps.hpp"

#include <fmt/core.h>

#include "rewrite/syntax/unicode.hpp"

namespace bridge {
namespace {

// A replica that is away for longer is not just restarting.
constexpr Duration longest_restart = std::chrono::minutes(10);
// Version 0.1.0 does not say when it drains. It is assumed to have drained only if it ran too long
// to be in a crash loop.
constexpr Duration settled_before_leaving = std::chrono::minutes(15);
constexpr Duration settled_before_restart = std::chrono::hours(6);

enum class ProcessEnd : std::uint8_t { still_running, drained, presumed_orderly, lost };

struct ProcessLife {
  // From its start to its last scrape.
  Period seen;
  // From then until it is known to have gone.
  Period unseen;
  ProcessEnd ending = ProcessEnd::lost;
};

bool is_orderly(ProcessEnd ending) {
  return ending == ProcessEnd::drained || ending == ProcessEnd::presumed_orderly;
}

// For how long the target's scrapes failed, straight after a good one.
Duration failing_after(const std::vector<Period>& failing, Time scrape, Duration interval) {
  const auto run = std::ranges::upper_bound(failing, scrape + interval, {}, &Period::until);
  return run != failing.end() && run->from <= scrape + interval ? run->until - scrape : Duration(0);
}

ProcessLife life_of(const TargetHistory& target, const std::vector<Period>& failing,
                    std::size_t index, Time now) {
  const Process& process = target.processes[index];
  const Time last = process.scraped.until;
  const bool is_latest = index + 1 == target.processes.size();
  const Duration failed = failing_after(failing, last, target.interval);
  ProcessLife life{{start_of(target, index), last}, {last, now}};

  // Samples reach a remote store some time after they were scraped.
  const auto overdue = std::max<Duration>(target.interval * 5 / 2, std::chrono::minutes(1));
  if (is_latest && now - last <= overdue && failed == Duration(0)) {
    life.ending = ProcessEnd::still_running;
    return life;
  }

  const Time successor = is_latest ? now : start_of(target, index + 1);
  // Without a start time, the next run of scrapes may be the same process, or a third.
  const bool may_have_run_on = !is_latest && !target.processes[index + 1].started;
  const Time missed = process.missed_at.value_or(last + target.interval);
  life.unseen.until = may_have_run_on ? successor : std::min(successor, missed);

  if (process.last.draining.value_or(false)) {
    life.ending = ProcessEnd::drained;
    life.unseen.until = std::min(life.unseen.until, last + longest_restart);
  } else if (!process.last.draining) {
    const bool restarted = !is_latest && successor - last <= longest_restart;
    const bool settled =
        life.seen.length() >= (restarted ? settled_before_restart : settled_before_leaving);
    // The run of failures includes the interval before its first scrape and after its last.
    const bool prompt = std::max(life.unseen.length(), failed) <= target.interval * 7 / 2;
    if (settled && prompt) life.ending = ProcessEnd::presumed_orderly;
  }
  return life;
}

MonitoringGap after_last_scrape(const ProcessLife& life, const std::string& replica,
                                const Period& period) {
  switch (life.ending) {
    case ProcessEnd::still_running:
      return {life.unseen, "the next scrape of " + replica + " was not yet due",
              life.seen.until >= period.from};
    case ProcessEnd::drained:
      return {life.unseen, replica + " finished draining", true};
    case ProcessEnd::presumed_orderly:
      return {life.unseen, replica + " left, and its version does not say if it drained", true};
    case ProcessEnd::lost:
      break;
  }
  return {life.unseen, "Prometheus has no scrape of " + replica + ", which was not seen to drain,"};
}

// When the processes of a target, a deployment or a whole store ran, to find the gaps between them.
class Lives {
 public:
  void add(const ProcessLife& life) {
    const bool running = life.ending == ProcessEnd::still_running;
    covered_.push_back({life.seen.from, running ? life.unseen.until : life.seen.until});
    ProcessEnd& ending = endings_.try_emplace(life.seen.until, life.ending).first->second;
    ending = std::max(ending, life.ending);
    starts_.insert(life.seen.from);
  }

  [[nodiscard]] std::vector<Period> covered() const { return united(covered_); }
  [[nodiscard]] Time first_start() const { return *starts_.begin(); }

  // How the last process before this window ended, unless that was long before.
  [[nodiscard]] std::optional<ProcessEnd> ending_before(const Period& window) const {
    const auto after = endings_.upper_bound(window.from);
    if (after == endings_.begin()) return std::nullopt;
    const auto& [last_scrape, ending] = *std::prev(after);
    return window.from - last_scrape <= longest_restart ? std::optional(ending) : std::nullopt;
  }
  [[nodiscard]] bool has_start_after(const Period& window) const {
    const auto next = starts_.lower_bound(window.until);
    return next != starts_.end() && *next - window.until <= longest_restart;
  }

 private:
  std::vector<Period> covered_;
  std::map<Time, ProcessEnd> endings_;
  std::set<Time> starts_;
};

// A target may be listed a little before its process listens, and a little after it has gone.
void add_failing(const std::vector<Period>& failing, const Lives& lives, const std::string& replica,
                 std::vector<MonitoringGap>& gaps) {
  const auto covered = lives.covered();
  for (const Period& run : failing) {
    for (const Period& window : left_of(run, covered)) {
      const auto ending = lives.ending_before(window);
      const bool in_order = ending ? is_orderly(*ending) : lives.has_start_after(window);
      gaps.push_back({window, "Prometheus failed to scrape " + replica,
                      in_order && window.length() <= longest_restart});
    }
  }
}

bool is_restart(const Period& window, const Lives& lives) {
  return is_orderly(lives.ending_before(window).value_or(ProcessEnd::lost)) &&
         lives.has_start_after(window) && window.length() <= longest_restart;
}

std::string describe_deployment(const TargetLabels& deployment) {
  std::vector<std::string> labels;
  for (const auto& [name, value] : deployment) labels.push_back(fmt::format("{}={}", name, value));
  return printable(join(labels, ", "));
}

using Deployments = std::map<TargetLabels, Lives>;

// Another deployment began as this one ended, in the same job and cluster: its labels changed.
bool is_taken_over(const TargetLabels& ended, Time at, const Deployments& deployments) {
  const auto place_of = [](TargetLabels labels) {
    std::erase_if(labels, [](const auto& label) {
      return label.first != "job" && label.first.find("cluster") == std::string::npos;
    });
    return labels;
  };
  return std::ranges::any_of(deployments, [&](const auto& other) {
    return std::chrono::abs(other.second.first_start() - at) <= longest_restart &&
           other.first != ended && place_of(other.first) == place_of(ended);
  });
}

// A deployment whose series all stop may be serving still. One that drained was switched off.
void add_dark_deployments(const Deployments& deployments, Time now,
                          std::vector<MonitoringGap>& gaps) {
  for (const auto& [labels, lives] : deployments) {
    for (const Period& window : left_of({lives.first_start(), now}, lives.covered())) {
      if (lives.ending_before(window) == ProcessEnd::drained || is_restart(window, lives) ||
          is_taken_over(labels, window.from, deployments)) {
        continue;
      }
      gaps.push_back(
          {window, "Prometheus has no scrape of any replica with " + describe_deployment(labels)});
    }
  }
}

}  // namespace

std::vector<MonitoringGap> gaps_in_scrapes(const ScrapeHistory& history, const Period& period) {
  std::vector<MonitoringGap> of_replicas;
  Lives all;
  Deployments deployments;
  Time first_scrape = period.until;
  for (const auto& [labels, target] : history.targets) {
    const auto replica = replica_name(labels);
    const auto failing = united(target.failing);
    Lives own;
    for (std::size_t i = 0; i < target.processes.size(); ++i) {
      const ProcessLife life = life_of(target, failing, i, period.until);
      for (Lives* lives : {&own, &all, &deployments[deployment_of(labels)]}) lives->add(life);
      of_replicas.push_back(after_last_scrape(life, replica, period));
      first_scrape = std::min(first_scrape, target.processes[i].scraped.from);
    }
    add_failing(failing, own, replica, of_replicas);
    for (const Period& run : united(target.answering_unseen)) {
      for (const Period& window : left_of(run, own.covered())) {
        of_replicas.push_back({window, "Prometheus has dropped every series of " + replica +
                                           ", or that is another program,"});
      }
    }
  }

  // Before the store's first scrape there may have been replicas that it has forgotten.
  std::vector<MonitoringGap> gaps{{{period.from, first_scrape},
                                   "Prometheus has no scrape of any replica, or has not kept it,"}};
  for (const Period& window : left_of({first_scrape, period.until}, all.covered())) {
    gaps.push_back({window, "Prometheus has no scrape of any replica", is_restart(window, all)});
  }
  if (deployments.size() > 1) add_dark_deployments(deployments, period.until, gaps);
  gaps.insert(gaps.end(), of_replicas.begin(), of_replicas.end());
  return gaps;
}

}  // namespace bridge
