// One client's people over a period: all of them, and the cohorts among them.
#pragma once

#include <array>
#include <map>
#include <optional>
#include <string>

#include "proxy/migration/clients/people/sketch.hpp"
#include "proxy/migration/clients/people/switch_census.hpp"
#include "rewrite/model/sdk.hpp"
#include "rewrite/syntax/enum_names.hpp"
#include "rewrite/syntax/json.hpp"

namespace bridge {

// The metrics hold the people of this long. It is a day and some scrapes, so that one reading a
// day misses nobody, and a report need not read the samples between.
constexpr Duration people_window = std::chrono::hours(24) + std::chrono::minutes(15);

NAMED_ENUM(CohortKind, sdk, user_agent, old_refresh_token, no_successor)

// Those of a client's people who have something in common. A person can be in several.
struct Cohort {
  static Cohort of(const Sdk& sdk) { return {CohortKind::sdk, sdk.name, sdk.version}; }
  // From a source's labels. Nothing for a kind that a later release has added.
  static std::optional<Cohort> parse(std::string_view kind, std::string_view name,
                                     std::string_view version);

  CohortKind kind;
  std::string name{};
  std::string version{};

  auto operator<=>(const Cohort&) const = default;
};

struct Census {
  // Adds another replica, or another day.
  void merge(const Census& other);
  // Nothing if cohorts were not counted in full.
  [[nodiscard]] std::optional<std::uint64_t> people_in(const Cohort& cohort) const;

  // As /people has it. What cannot be read is left out.
  static Census from_json(const Json& json);
  [[nodiscard]] Json to_json() const;

  Sketch all{SketchSize::client};
  std::map<Cohort, Sketch> cohorts{};
  // Some cohort is not counted in full.
  bool lacks_cohorts = false;
  SwitchCensus switches{};
};

}  // namespace bridge
