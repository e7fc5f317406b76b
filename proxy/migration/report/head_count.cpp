#include "proxy/migration/report/head_count.hpp"

#include <fmt/core.h>

namespace bridge {

void HeadCount::add(const ClientEvidence& client) {
  const PeopleEvidence& people = client.people;
  sketch_.merge(people.census.all);
  for (const auto& [day, sketch] : people.by_day)
    by_day_.try_emplace(day, SketchSize::client).first->second.merge(sketch);
  gaps_.insert(people.gaps.begin(), people.gaps.end());
  // A call can be in the period by its time, and before it by the scrapes.
  succeeded_ += std::max<std::uint64_t>(people.visits, people.census.all.empty() ? 0 : 1);
  hidden_ += people.hidden;
}

std::optional<std::uint64_t> HeadCount::people() const {
  return gaps_.empty() ? std::optional(counted()) : std::nullopt;
}

std::uint64_t HeadCount::at_most() const {
  return std::min(sketch_.at_most(), succeeded_) + hidden_;
}

// People who are turned away for long give up, so their calls no longer bound their number.
std::string HeadCount::doubt() const {
  constexpr std::uint64_t one_in = 20;
  if (!gaps_.empty()) return *gaps_.begin();
  if (hidden_ * one_in <= succeeded_ && hidden_ <= counted()) return {};
  return fmt::format(
      "{} of its calls {} rejected, failed through no fault of the caller's, or named nobody",
      hidden_, hidden_ == 1 ? "was" : "were");
}

std::uint64_t HeadCount::on_day(Time end) const {
  const auto found = by_day_.find(end);
  return found == by_day_.end() ? 0 : std::min(found->second.people(), counted());
}

std::string people_in_words(std::uint64_t people) {
  if (people < 2) return people == 0 ? "nobody" : "1 person";
  if (people < 10) return std::to_string(people) + " people";
  // The third digit would be noise.
  std::uint64_t unit = 1;
  while (people / unit >= 100) unit *= 10;
  std::string digits = std::to_string((people + (unit / 2)) / unit * unit);
  for (std::size_t end = digits.size(); end > 3; end -= 3) digits.insert(end - 3, ",");
  return fmt::format("about {} people", digits);
}

}  // namespace bridge
