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
  without_user_ += people.hidden;
  if (client.known) of_real_clients_ += people.hidden;
}

std::optional<std::uint64_t> HeadCount::people() const {
  return gaps_.empty() ? std::optional(counted()) : std::nullopt;
}

std::uint64_t HeadCount::at_most() const {
  return std::min(sketch_.at_most(), succeeded_) + without_user_;
}

std::string HeadCount::why_incomplete() const { return gaps_.empty() ? "" : *gaps_.begin(); }

std::string HeadCount::doubt() const {
  if (!gaps_.empty() || without_user_ == 0) return why_incomplete();
  return fmt::format("{} of its calls {} not served, or had no known user", without_user_,
                     without_user_ == 1 ? "was" : "were");
}

std::uint64_t HeadCount::on_day(Time end) const {
  const auto found = by_day_.find(end);
  return found == by_day_.end() ? 0 : std::min(found->second.people(), counted());
}

}  // namespace bridge
