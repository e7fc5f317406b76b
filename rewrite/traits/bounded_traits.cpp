#include "rewrite/traits/bounded_traits.hpp"

#include <algorithm>
#include <bit>
#include <span>

#include "rewrite/exchange/scope.hpp"

namespace bridge {
namespace {

// Only some users may have a claim. By chance alone, it is in this many logins in a row and then
// missing from that many less than once in 250,000 logins, whatever their share.
constexpr int steady_streak = 20;
constexpr int telling_misses = 5;

// There are few of these, so they need no bound.
bool is_standard(TraitKind kind, std::string_view name) {
  return kind == TraitKind::scope && !mapped_scope_word(name, nullptr).empty();
}

}  // namespace

std::size_t BoundedTraits::capacity_of(TraitKind kind) {
  using enum TraitKind;
  switch (kind) {
    case old_claim:
    case old_field:
      return 64;
    // More than the old ones, so that a name is not taken for lost for want of room.
    case new_claim:
    case new_field:
    case dropped_claim:
      return 80;
    case old_algorithm:
    case new_algorithm:
    case old_issuer:
    case new_issuer:
    case old_lifetime:
    case new_lifetime:
      return 4;
    default:
      return 24;
  }
}

// The older half always stays, so a flood removes nothing that was there. Of the rest, the name
// goes that fewest users have shown, for each name that its first user has brought.
void BoundedTraits::make_room(TraitKind kind) {
  std::vector<const Entry*> rivals;
  for (const Entry& entry : entries_) {
    if (entry.kind == kind && !is_standard(kind, entry.name.get())) rivals.push_back(&entry);
  }
  if (rivals.size() < capacity_of(kind)) return;
  const auto merit = [&](const Entry* entry) {
    const auto brought = std::ranges::count(rivals, entry->first_user, &Entry::first_user);
    return std::pair(std::popcount(entry->supporters) / static_cast<double>(brought),
                     entry->streak > 1);
  };
  const Entry* const weakest =
      *std::ranges::min_element(std::span(rivals).subspan(rivals.size() / 2), {}, merit);
  entries_.erase(entries_.begin() + (weakest - entries_.data()));
}

void BoundedTraits::add(const Trait& trait, std::uint16_t user, Time now) {
  const std::uint32_t supporter = 1U << (user % 32U);
  const auto found = std::ranges::find_if(entries_, [&](const Entry& entry) {
    return entry.kind == trait.kind && entry.name.get() == trait.name;
  });
  if (found != entries_.end()) {
    found->seen = std::max(found->seen, now);
    found->supporters |= supporter;
    found->streak = static_cast<std::int8_t>(std::clamp(found->streak + 1, 1, steady_streak));
    return;
  }
  if (!is_standard(trait.kind, trait.name)) make_room(trait.kind);
  // Doubling would leave up to half of it unused, in each of a thousand clients.
  constexpr std::size_t growth = 32;
  if (entries_.size() == entries_.capacity()) entries_.reserve(entries_.size() + growth);
  entries_.push_back(
      {boost::flyweight<std::string>(trait.name), now, supporter, user, trait.kind, 1});
}

// A standard claim is left out, since any user can choose a scope without it.
void BoundedTraits::note_missing_claims(const Lesson& login, Time now) {
  const bool same_user = std::exchange(last_user_, login.user) == login.user;
  std::vector<Trait> dropped;
  for (Entry& entry : entries_) {
    const std::string& name = entry.name;
    if (entry.kind != TraitKind::new_claim || entry.streak == 0 || !scope_of_claim(name).empty())
      continue;
    const auto is_it = [&](const Trait& its) { return its.kind == entry.kind && its.name == name; };
    if (std::ranges::any_of(login.traits, is_it)) continue;

    if (entry.streak > 0 ? same_user : entry.streak == 1 - telling_misses) {
      dropped.push_back({TraitKind::dropped_claim, name});
      entry.streak = 0;
    } else if (entry.streak < 0) {
      --entry.streak;
    } else {
      entry.streak = entry.streak == steady_streak ? -1 : 0;
    }
  }
  for (const Trait& trait : dropped) add(trait, login.user, now);
}

void BoundedTraits::learn(const Lesson& lesson, Time now) {
  if (lesson.is_rewritten_login) note_missing_claims(lesson, now);
  std::array<std::size_t, trait_kind_names.size()> taken{};
  for (const Trait& trait : lesson.traits) {
    const bool has_room =
        is_standard(trait.kind, trait.name) ||
        taken.at(static_cast<std::size_t>(trait.kind))++ < capacity_of(trait.kind);
    if (has_room) add(trait, lesson.user, now);
  }
}

Traits BoundedTraits::traits() const {
  Traits traits;
  for (const Entry& entry : entries_) traits.add(entry.kind, entry.name.get(), entry.seen);
  return traits;
}

}  // namespace bridge
