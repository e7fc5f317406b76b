#include "rewrite/traits/sampler.hpp"

#include <algorithm>

namespace bridge {
namespace {

bool spend(Time& full_at, Time now, Duration cost, int burst) {
  // The second case is a clock that was set back.
  if (full_at < now || full_at > now + (cost * burst)) full_at = now;
  if (full_at + cost > now + (cost * burst)) return false;
  full_at += cost;
  return true;
}

}  // namespace

bool Sampler::takes(std::size_t kind, Time now) {
  constexpr std::size_t most_kinds = 16384;
  if (budget_by_kind_.size() == most_kinds) budget_by_kind_.clear();
  return spend(budget_by_kind_[kind], now, std::chrono::seconds(10), 3) ||
         spend(shared_budget_, now, Duration(20), 200);
}

}  // namespace bridge
