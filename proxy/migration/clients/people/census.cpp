#include "proxy/migration/clients/people/census.hpp"

#include <fmt/core.h>

#include "rewrite/syntax/unicode.hpp"

namespace bridge {

std::optional<Cohort> Cohort::parse(std::string_view kind, std::string_view name,
                                    std::string_view version) {
  const auto known = enum_named<CohortKind>(kind);
  if (!known) return std::nullopt;
  return Cohort{*known, printable(name), printable(version)};
}

void Census::merge(const Census& other) {
  all.merge(other.all);
  for (const auto& [cohort, sketch] : other.cohorts) cohorts[cohort].merge(sketch);
  lacks_cohorts |= other.lacks_cohorts;
  switches.merge(other.switches);
}

std::optional<std::uint64_t> Census::people_in(const Cohort& cohort) const {
  if (lacks_cohorts) return std::nullopt;
  const auto found = cohorts.find(cohort);
  // A part is not shown as larger than the whole, whose count is the finer one.
  return found == cohorts.end() ? 0 : std::min(found->second.people(), all.people());
}

Census Census::from_json(const Json& json) {
  Census census;
  census.all.add_text(json["registers"].string());
  census.lacks_cohorts = json["lacks_cohorts"].is_true();
  census.switches = SwitchCensus::from_json(json["switches"]);
  for (const auto& [unnamed, row] : json["cohorts"].members()) {
    if (const auto cohort =
            Cohort::parse(row["kind"].string(), row["name"].string(), row["version"].string()))
      census.cohorts[*cohort].add_text(row["registers"].string());
  }
  return census;
}

Json Census::to_json() const {
  Json rows = Json::array();
  for (const auto& [cohort, sketch] : cohorts) {
    rows.push(Json::object({{"kind", name_of(cohort.kind)},
                            {"name", cohort.name},
                            {"version", cohort.version},
                            {"registers", sketch.to_text()}}));
  }
  Json json = Json::object({{"registers", all.to_text()}, {"lacks_cohorts", lacks_cohorts}});
  json.append("cohorts", std::move(rows));
  json.append("switches", switches.to_json());
  return json;
}

}  // namespace bridge
