#include "proxy/migration/clients/people/running_switch_census.hpp"

#include <algorithm>
#include <iterator>
#include <optional>
#include <tuple>

#include "rewrite/endpoints/table.hpp"

namespace bridge {
namespace {

constexpr std::size_t rows_of_a_shard = 1024;
// Callers choose the names of apps. Past these limits a reason is counted without one.
constexpr std::size_t named_reasons = 24;
constexpr std::size_t reasons_opened_by_one = 4;

std::uint8_t place_of(const Endpoint* endpoint) {
  return static_cast<std::uint8_t>(std::ranges::find(switched_endpoints, endpoint) -
                                   switched_endpoints.begin());
}

SwitchCensus::Group group_of(std::uint8_t endpoint, Effect effect) {
  return {std::string(switched_endpoints.at(endpoint)->name), effect};
}

Time time_of_second(std::uint32_t second) { return Time(std::chrono::seconds(second)); }

}  // namespace

void RunningSwitchCensus::add(const CallEffect& call, const Sdk* app, Time now,
                              std::size_t& rows_left) {
  const bool begins_session = call.session != 0 && call.endpoint != &delegation;
  const Row row{call.who, begins_session ? 0 : call.session, unix_second(now),
                place_of(call.endpoint), call.effect};
  // Anyone can send a call that names nobody, so it gets no row.
  call.names_user ? put(row, call.awaits_keeper, rows_left) : add_to_sketch(row);
  if (!call.cause.empty()) count_reason(*call.endpoint, call.cause, app, call.who, now);
  if (!begins_session) return;
  note_session(call.who, call.session, false, now, rows_left);
  count_reason(delegation, name_of(SwitchCause::old_session), app, call.who, now);
}

void RunningSwitchCensus::note_session(PersonHash who, std::uint32_t session, bool has_twin,
                                       Time now, std::size_t& rows_left) {
  put({who, session, unix_second(now), place_of(&delegation),
       has_twin ? Effect::kept : Effect::log_in_again},
      false, rows_left);
}

void RunningSwitchCensus::put(const Row& row, bool keeps_effect, std::size_t& rows_left) {
  // A session has one row, whose effect changes. Other calls have a row for each effect.
  const auto key = [](const Row& its) {
    return std::tuple(its.who, its.endpoint, its.session,
                      its.session == 0 ? its.effect : Effect::unaffected);
  };
  std::vector<Row>& rows = shards_.at(row.who % shards_.size());
  const auto place = std::ranges::lower_bound(rows, key(row), {}, key);
  if (place != rows.end() && key(*place) == key(row)) {
    place->second = std::max(place->second, row.second);
    if (!keeps_effect) place->effect = row.effect;
  } else if (rows_left > 0 && rows.size() < rows_of_a_shard) {
    --rows_left;
    rows.insert(place, row);
  } else if (rows.empty()) {
    add_to_sketch(row);
  } else {
    move_to_sketches(rows, rows_left);
    put(row, keeps_effect, rows_left);
  }
}

void RunningSwitchCensus::add_to_sketch(const Row& row) {
  Overflow& sketch = sketches_[{row.endpoint, row.effect}];
  sketch.people.add(row.who, time_of_second(row.second));
  sketch.last_second = std::max(sketch.last_second, row.second);
}

// The older half moves, so that sessions which wait for a twin keep their rows.
void RunningSwitchCensus::move_to_sketches(std::vector<Row>& rows, std::size_t& rows_left) {
  std::vector<std::uint32_t> seconds(rows.size());
  std::ranges::transform(rows, seconds.begin(), &Row::second);
  const auto middle = seconds.begin() + (std::ssize(seconds) / 2);
  std::ranges::nth_element(seconds, middle);
  const auto is_old = [&](const Row& row) { return row.second <= *middle; };
  std::vector<Row> old;
  std::ranges::copy_if(rows, std::back_inserter(old), is_old);
  std::ranges::sort(old, {}, &Row::second);
  for (const Row& row : old) add_to_sketch(row);
  rows_left += std::erase_if(rows, is_old);
  rows.shrink_to_fit();
}

void RunningSwitchCensus::count_reason(const Endpoint& endpoint, std::string_view cause,
                                       const Sdk* app, PersonHash who, Time now) {
  const Sdk unnamed;
  const bool has_name = app != nullptr && app->name != unnamed.name && app->name != "other";
  const std::string_view name = has_name ? std::string_view(app->name) : "";
  const std::string_view version =
      has_name && app->version != unnamed.version ? std::string_view(app->version) : "";
  const auto opener = static_cast<std::uint16_t>(who);
  std::size_t opened = 0;
  for (auto& [reason, opened_by, people] : reasons_) {
    if (reason.version == version && reason.app == name && reason.cause == cause &&
        reason.endpoint == endpoint.name) {
      people.add(who, now);
      return;
    }
    if (opened_by == opener) ++opened;
  }
  if (has_name && (reasons_.size() >= named_reasons || opened >= reasons_opened_by_one)) {
    count_reason(endpoint, cause, nullptr, who, now);
    return;
  }
  reasons_.push_back(
      {{std::string(endpoint.name), std::string(cause), std::string(name), std::string(version)},
       opener});
  reasons_.back().people.add(who, now);
}

SwitchReading RunningSwitchCensus::since(Time from) const {
  const std::uint32_t first = unix_second(from);
  struct Tally {
    Sketch people{SketchSize::effect};
    std::uint32_t last_second = 0;
  };
  std::map<std::pair<std::uint8_t, Effect>, Tally> tallies;
  for (const auto& [group, sketch] : sketches_) {
    if (sketch.last_second >= first)
      tallies[group] = {sketch.people.since(from), sketch.last_second};
  }
  for (const std::vector<Row>& rows : shards_) {
    for (auto row = rows.begin(); row != rows.end();) {
      const Row& person = *row;
      std::optional<Effect> worst;
      for (; row != rows.end() && row->who == person.who && row->endpoint == person.endpoint;
           ++row) {
        if (row->second < first) continue;
        worst = std::max(worst, std::optional(row->effect));
        std::uint32_t& last = tallies[{row->endpoint, row->effect}].last_second;
        last = std::max(last, row->second);
      }
      if (worst) tallies[{person.endpoint, *worst}].people.add(person.who);
    }
  }

  SwitchReading reading;
  for (auto& [key, tally] : tallies) {
    const auto group = group_of(key.first, key.second);
    reading.last_seen[group] = time_of_second(tally.last_second);
    reading.census.groups.emplace(group, std::move(tally.people));
  }
  for (const CountedReason& counted : reasons_)
    reading.census.add_reason(counted.reason, counted.people.since(from).people());
  return reading;
}

}  // namespace bridge
