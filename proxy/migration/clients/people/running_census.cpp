#include "proxy/migration/clients/people/running_census.hpp"

#include <algorithm>

namespace bridge {
namespace {

constexpr std::string_view other_cohort = "other";
// Callers choose these names, so one of them must not be able to take all the room.
constexpr std::size_t names_opened_by_one = 8;

}  // namespace

void RunningCensus::add(const Visit& visit, const CohortRoom& room) {
  all_.add(visit.person.hash, visit.at);
  if (visit.person.holds_old_refresh_token)
    add_to(CohortKind::old_refresh_token, "", "", visit, room);
  if (visit.person.unsupported != nullptr)
    add_to(CohortKind::no_successor, visit.person.unsupported->name, "", visit, room);
  add_to(CohortKind::sdk, visit.sdk.name, visit.sdk.version, visit, room);
  add_to(CohortKind::user_agent, visit.user_agent.name, visit.user_agent.version, visit, room);
}

void RunningCensus::add_to(CohortKind kind, std::string_view name, std::string_view version,
                           const Visit& visit, const CohortRoom& room) {
  const auto opener = static_cast<std::uint16_t>(visit.person.hash);
  std::size_t of_kind = 0;
  std::size_t opened = 0;
  for (auto& [cohort, opened_by, sketch] : cohorts_) {
    if (cohort.kind != kind) continue;
    if (cohort.version == version && cohort.name == name) {
      sketch.add(visit.person.hash, visit.at);
      return;
    }
    ++of_kind;
    if (opened_by == opener) ++opened;
  }

  const bool is_callers_word = kind == CohortKind::sdk || kind == CohortKind::user_agent;
  const bool is_other = name == other_cohort && version == other_cohort;
  if (is_callers_word && !is_other && (of_kind >= room.names || opened >= names_opened_by_one)) {
    add_to(kind, other_cohort, other_cohort, visit, room);
  } else if (room.left == 0) {
    last_without_room_ = visit.at;
  } else {
    --room.left;
    cohorts_.push_back({{kind, std::string(name), std::string(version)}, opener});
    cohorts_.back().sketch.add(visit.person.hash, visit.at);
  }
}

Census RunningCensus::since(Time from) const {
  Census census{.all = all_.since(from), .lacks_cohorts = last_without_room_ >= from};
  for (const Counted& counted : cohorts_) {
    if (Sketch sketch = counted.sketch.since(from); !sketch.empty())
      census.cohorts.emplace(counted.cohort, std::move(sketch));
  }
  return census;
}

}  // namespace bridge
