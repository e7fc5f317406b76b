#include "proxy/migration/report/people_report.hpp"

#include "proxy/migration/report/upgrade_advice.hpp"

namespace bridge {
namespace {

MaybePeople people_in(const ClientReport& client, const Cohort& cohort) {
  if (client.people.value_or(0) == 0) return client.people;
  const MaybePeople people = client.evidence.people.census.people_in(cohort);
  return people ? std::min(people, client.people) : std::nullopt;
}

void add_cohorts(ClientReport& client) {
  std::set<Sdk> sdks = client.evidence.sdks;
  for (const auto& [cohort, sketch] : client.evidence.people.census.cohorts) {
    const Sdk version{cohort.name, cohort.version};
    if (cohort.kind == CohortKind::sdk) sdks.insert(version);
    if (cohort.kind == CohortKind::user_agent)
      client.user_agents.push_back({version, people_in(client, cohort)});
    if (cohort.kind == CohortKind::no_successor)
      client.no_successor[cohort.name] = people_in(client, cohort);
  }
  for (const Sdk& sdk : sdks) {
    client.sdks.push_back(
        {sdk, people_in(client, Cohort::of(sdk)), upgrade_advice(sdk, client.evidence.endpoints)});
  }
  for (auto* const versions : {&client.sdks, &client.user_agents})
    std::ranges::stable_sort(*versions, std::greater(), &VersionReport::people);
  client.old_refresh_token_people = people_in(client, {CohortKind::old_refresh_token});
}

}  // namespace

void narrow_people(Evidence& evidence, const std::set<std::string>& endpoints) {
  const auto has_switch = [](const std::string& endpoint) { return !switch_of(endpoint).empty(); };
  if (endpoints.empty() || !std::ranges::all_of(endpoints, has_switch)) return;
  for (auto& [id, client] : evidence.clients) {
    Census& census = client.people.census;
    if (!census.switches.gaps.empty() || census.switches.groups.empty()) continue;
    census.all = Sketch(SketchSize::effect);
    for (const auto& endpoint : endpoints) census.all.merge(census.switches.users_of(endpoint));
    // Versions and days are counted only for all endpoints together.
    census.lacks_cohorts = true;
    evidence.blurred_days = evidence.days;
  }
}

void add_people(ClientReport& client, const HeadCount& count, const PeopleView& view) {
  if (view.sees_everybody || count.counted() > 0) client.people = count.people();
  client.people_doubt = count.doubt();
  add_cohorts(client);
  for (const Time day : view.days) {
    const auto calls = client.evidence.calls_by_day.find(day);
    const bool is_known = client.people && view.days_seen.contains(day);
    client.trend.push_back({day, calls == client.evidence.calls_by_day.end() ? 0 : calls->second,
                            is_known ? MaybePeople(count.on_day(day)) : std::nullopt});
  }
}

}  // namespace bridge
