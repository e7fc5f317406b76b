#include "proxy/migration/clients/observations/observations.hpp"

namespace bridge {
namespace {

std::string_view name_in(const Presence& presence) { return presence.name.get(); }

}  // namespace

void Use::merge(const Use& other) {
  last = std::max(last, other.last);
  people.merge(other.people);
}

const Presence* Replies::find(std::string_view name) const {
  const auto found = std::ranges::lower_bound(names, name, {}, name_in);
  return found != names.end() && name_in(*found) == name ? &*found : nullptr;
}

Presence& Replies::entry_for(std::string_view name) {
  const auto place = std::ranges::lower_bound(names, name, {}, name_in) - names.begin();
  if (find(name) == nullptr) {
    // Doubling would leave up to half of it unused, in each of a thousand clients.
    if (names.size() == names.capacity()) names.reserve(names.size() + 8 + (names.size() / 8));
    names.insert(names.begin() + place, {boost::flyweight<std::string>(std::string(name))});
  }
  return *(names.begin() + place);
}

std::uint32_t Replies::people_since(Time time) const {
  std::uint32_t most = 0;
  for (const auto& [people, since] : crowds) {
    if (since > time) most = people;
  }
  return most;
}

const Use* Observations::find(const Behaviour& behaviour) const {
  const auto found = behaviours.find(behaviour);
  return found == behaviours.end() ? nullptr : &found->second;
}

bool Observations::is_common(const Sketch& people) const {
  return people.empty() || is_half(people.people()) ||
         (people.at_least() >= crowd && 100 * people.people() >= everybody.people());
}

bool Observations::has_common_cause(const Presence& claim) const {
  const std::set<Cause>& causes = claim.causes;
  return causes.empty() || std::ranges::any_of(causes, [this](const Cause& cause) {
           return std::ranges::all_of(
               cause, [this](const Behaviour& behaviour) { return is_common(behaviour); });
         });
}

bool Observations::is_common(const Behaviour& behaviour) const {
  const Use* const use = find(behaviour);
  return use != nullptr && is_common(use->people);
}

}  // namespace bridge
