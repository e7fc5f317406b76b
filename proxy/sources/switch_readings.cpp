#include "proxy/sources/switch_readings.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <vector>

#include "proxy/migration/clients/people/sketch_words.hpp"

namespace bridge {
namespace {

constexpr std::string_view sketches_dropped =
    "Prometheus has dropped some series of oidc_bridge_switch_sketch";

// The series of one sketch, by their label `part`.
using SketchParts = std::map<std::string, std::uint64_t, std::less<>>;

// What one process said of one client.
struct ClientSketches {
  // The groups in its last scrape, a bit for each. The store may also have older ones.
  std::optional<std::uint64_t> stated;
  std::map<SwitchCensus::Group, SketchParts> groups;
};

std::optional<Sketch> sketch_in(const SketchParts& parts) {
  if (!parts.contains("age")) return std::nullopt;
  std::vector<std::uint64_t> words;
  for (auto word = parts.find("0"); word != parts.end();
       word = parts.find(std::to_string(words.size())))
    words.push_back(word->second);
  return from_words(words);
}

// `oldest` is the age in seconds past which a group's last call came before the period.
void add_sketches(ClientSketches written, std::uint64_t oldest, SwitchCensus& census) {
  const std::uint64_t stated = written.stated.value_or(0);
  std::erase_if(written.groups, [&](const auto& its) { return (its.first.bit() & stated) == 0; });
  if (!written.stated || std::ssize(written.groups) < std::popcount(stated))
    census.gaps.emplace(sketches_dropped);
  const auto is_current = [&](const SwitchCensus::Group& group) {
    const auto found = written.groups.find(group);
    return found != written.groups.end() && value_or_empty(found->second, "age") <= oldest;
  };
  for (const auto& [group, parts] : written.groups) {
    const auto sketch = sketch_in(parts);
    const SwitchCensus::Group unaffected{group.endpoint, Effect::unaffected};
    if (!sketch) {
      census.gaps.emplace(sketches_dropped);
    } else if (is_current(group)) {
      census.sketch_for(group).merge(*sketch);
    } else if (group.effect <= Effect::locked_out &&
               (is_current(unaffected) || is_current({group.endpoint, Effect::kept}))) {
      // They were affected only before the period, which kept them out of the milder sketches.
      census.sketch_for(unaffected).merge(*sketch);
    }
  }
}

}  // namespace

std::map<std::string, SwitchCensus> read_switches(Prometheus& store, const std::string& matchers,
                                                  const Period& window, Time since) {
  const auto latest = [&](std::string_view metric, std::string_view labels) {
    const auto series = store.select(fmt::format("oidc_bridge_{}", metric), matchers);
    return store.query(
        fmt::format("max by (client_id, exported_client_id, endpoint, exported_endpoint, {}) ({})",
                    labels, over_time("last_over_time", series, window.length())),
        window.until);
  };

  // By client and process. Two replicas can start in the same millisecond.
  std::map<std::pair<std::string, std::string>, ClientSketches> written;
  for (const Series& series : latest("switch_sketch", "effect, part, run, instance, pod")) {
    ClientSketches& client =
        written[{own_label(series, "client_id"),
                 series.label("run") + series.label("instance") + series.label("pod")}];
    if (series.label("part") == "sketches") client.stated = series.count();
    if (const auto effect = enum_named<Effect>(series.label("effect"))) {
      client.groups[{own_label(series, "endpoint"), *effect}][series.label("part")] =
          series.count();
    }
  }
  if (written.empty()) return {};

  // An age needs no trust in the replica's clock. It is taken from the window's end, which errs
  // towards counting people.
  const auto oldest = std::chrono::ceil<std::chrono::seconds>(window.until - since).count();
  std::map<std::string, SwitchCensus> by_client;
  for (auto& [key, sketches] : written) {
    add_sketches(std::move(sketches), static_cast<std::uint64_t>(std::max<std::int64_t>(oldest, 0)),
                 by_client[key.first]);
  }
  for (const Series& series :
       latest("switch_cause_people", "cause, user_agent, user_agent_version")) {
    by_client[own_label(series, "client_id")].add_reason(
        {own_label(series, "endpoint"), series.label("cause"), series.label("user_agent"),
         series.label("user_agent_version")},
        series.count());
  }
  return by_client;
}

}  // namespace bridge
