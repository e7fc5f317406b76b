#include "proxy/migration/clients/health/recent_keys.hpp"

namespace bridge {
namespace {

std::uint32_t tag_of(std::uint64_t key) { return static_cast<std::uint32_t>(key >> 32U); }

}  // namespace

std::size_t RecentKeys::slot_for(std::uint64_t key) const {
  constexpr std::size_t choices = 4;
  const std::size_t first = key % (capacity_ / choices) * choices;
  std::size_t soonest = first;
  for (std::size_t slot = first; slot < first + choices; ++slot) {
    if (slots_[slot].tag == tag_of(key)) return slot;
    if (slots_[slot].until < slots_[soonest].until) soonest = slot;
  }
  return soonest;
}

bool RecentKeys::has(std::uint64_t key, Time now) const {
  if (slots_.empty()) return false;
  const Slot& slot = slots_[slot_for(key)];
  return slot.tag == tag_of(key) && unix_second(now) < slot.until;
}

void RecentKeys::keep(std::uint64_t key, Time until) {
  slots_.resize(capacity_);
  slots_[slot_for(key)] = {tag_of(key), unix_second(until)};
}

}  // namespace bridge
