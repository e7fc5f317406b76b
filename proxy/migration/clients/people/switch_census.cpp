#include "proxy/migration/clients/people/switch_census.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include "proxy/migration/clients/people/sketch_words.hpp"
#include "rewrite/syntax/text.hpp"
#include "rewrite/syntax/unicode.hpp"

namespace bridge {
namespace {

std::uint64_t whole_number(const Json& json) {
  return parse_number<std::uint64_t>(json.text()).value_or(0);
}

}  // namespace

std::uint64_t SwitchCensus::Group::bit() const {
  const auto place =
      static_cast<unsigned>(std::ranges::find(switched_endpoints, endpoint, &Endpoint::name) -
                            switched_endpoints.begin());
  return std::uint64_t{1} << ((place * 8) + static_cast<unsigned>(effect));
}

void SwitchCensus::merge(const SwitchCensus& other) {
  for (const auto& [group, sketch] : other.groups) sketch_for(group).merge(sketch);
  for (const auto& [reason, count] : other.reasons) add_reason(reason, count);
  gaps.insert(other.gaps.begin(), other.gaps.end());
}

Sketch& SwitchCensus::sketch_for(const Group& group) {
  return groups.try_emplace(group, SketchSize::effect).first->second;
}

void SwitchCensus::add_reason(const Reason& reason, std::uint64_t people) {
  if (people > 0) reasons[reason] = std::max(reasons[reason], people);
}

const Sketch& SwitchCensus::people(std::string_view endpoint, Effect effect) const {
  static const Sketch nobody(SketchSize::effect);
  const auto found = groups.find({std::string(endpoint), effect});
  return found == groups.end() ? nobody : found->second;
}

Sketch SwitchCensus::users_of(std::string_view endpoint) const {
  Sketch users(SketchSize::effect);
  for (const auto& [group, sketch] : groups) {
    if (group.endpoint == endpoint && group.effect <= Effect::locked_out) users.merge(sketch);
  }
  return users;
}

// A replica puts each person in one group. Two replicas, or two days, may disagree about someone.
// Then the worse effect counts, except that a session with a twin is unaffected.
SwitchFigures SwitchCensus::figures(std::string_view endpoint) const {
  const auto of = [&](Effect effect) -> const Sketch& { return people(endpoint, effect); };
  Sketch counted = of(Effect::locked_out);
  const auto count_rest = [&](Effect effect) {
    const std::uint64_t rest = of(effect).people_not_in(counted);
    counted.merge(of(effect));
    return rest;
  };
  SwitchFigures found{.locked_out = counted.people(), .unknown = of(Effect::unknown).people()};
  found.kept = count_rest(Effect::kept);
  found.log_in_again = count_rest(Effect::log_in_again);
  // Sketches can hide a few people who have no twin among many who have one.
  if (found.affected() == 0 && !of(Effect::log_in_again).empty()) found.log_in_again = 1;
  counted.merge(of(Effect::unknown));
  found.unaffected = found.kept + count_rest(Effect::unaffected);
  return found;
}

SwitchCensus SwitchCensus::from_json(const Json& json) {
  SwitchCensus census;
  if (!json.is_object()) census.gaps.emplace(switches_are_not_counted);
  for (const auto& [unnamed, row] : json["groups"].members()) {
    std::vector<std::uint64_t> words;
    for (const auto& [no_name, word] : row["words"].members()) words.push_back(whole_number(word));
    const auto effect = enum_named<Effect>(row["effect"].string());
    const auto sketch = from_words(words);
    if (effect && sketch) {
      census.sketch_for({printable(row["endpoint"].string()), *effect}).merge(*sketch);
    } else {
      census.gaps.emplace("a replica counts people in a way that this version cannot read");
    }
  }
  for (const auto& [unnamed, row] : json["reasons"].members()) {
    census.add_reason({printable(row["endpoint"].string()), printable(row["cause"].string()),
                       printable(row["app"].string()), printable(row["version"].string())},
                      whole_number(row["people"]));
  }
  return census;
}

Json SwitchCensus::to_json() const {
  Json group_rows = Json::array();
  for (const auto& [group, sketch] : groups) {
    group_rows.push(Json::object({{"endpoint", group.endpoint},
                                  {"effect", name_of(group.effect)},
                                  {"words", Json::array_of(to_words(sketch))}}));
  }
  Json reason_rows = Json::array();
  for (const auto& [reason, count] : reasons) {
    reason_rows.push(Json::object({{"endpoint", reason.endpoint},
                                   {"cause", reason.cause},
                                   {"app", reason.app},
                                   {"version", reason.version},
                                   {"people", count}}));
  }
  return Json::object({{"groups", std::move(group_rows)}, {"reasons", std::move(reason_rows)}});
}

}  // namespace bridge
