#include "rewrite/traits/traits.hpp"

#include <algorithm>

#include "rewrite/traits/names.hpp"

namespace bridge {

void Traits::add(TraitKind kind, std::string_view name, Time seen) {
  Time& latest = seen_[kind][std::string(name)];
  latest = std::max(latest, seen);
}

void Traits::add(std::string_view kind, std::string_view name, Time seen) {
  const auto* const found = std::ranges::find(trait_kind_names, kind);
  if (found == trait_kind_names.end()) return;
  const auto known = static_cast<TraitKind>(found - trait_kind_names.begin());
  if (may_be_kept(known, name)) add(known, name, seen);
}

void Traits::add_all(const Json& traits) {
  for (const auto& [kind, named] : traits.members()) {
    for (const auto& [name, seen] : named.members())
      add(kind, name, from_unix_seconds(seen.number().value_or(0)));
  }
}

std::optional<Time> Traits::last_seen(TraitKind kind, std::string_view name) const {
  const auto named = seen_.find(kind);
  if (named == seen_.end()) return std::nullopt;
  const auto found = named->second.find(name);
  if (found == named->second.end()) return std::nullopt;
  return found->second;
}

NameSet Traits::names(TraitKind kind) const {
  NameSet names;
  if (!has(kind)) return names;
  for (const auto& [name, seen] : seen_.at(kind)) names.insert(names.end(), name);
  return names;
}

std::string Traits::latest(TraitKind kind) const {
  if (!has(kind)) return {};
  return std::ranges::max_element(seen_.at(kind), {},
                                  [](const auto& entry) { return entry.second; })
      ->first;
}

Json Traits::to_json() const {
  Json traits = Json::object({});
  for (const auto& [kind, named] : seen_) {
    Json times = Json::object({});
    for (const auto& [name, seen] : named) times.append(name, to_unix_seconds(seen));
    traits.append(name_of(kind), std::move(times));
  }
  return traits;
}

}  // namespace bridge
