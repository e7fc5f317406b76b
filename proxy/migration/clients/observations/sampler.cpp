#include "proxy/migration/clients/observations/sampler.hpp"

#include <utility>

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

bool Sampler::takes(std::size_t shape, PersonHash who, Time now) {
  constexpr std::size_t most_shapes = 8192;
  const auto hour = std::chrono::floor<std::chrono::hours>(now);
  if (std::exchange(hour_, hour) != hour || shapes_.size() == most_shapes) shapes_.clear();
  Shape& known = shapes_[shape];
  const auto [index, rank] = Register::of(who, SketchSize::cohort);
  if (rank > known.ranks.at(index)) {
    known.ranks.at(index) = rank;
    return true;
  }
  return spend(known.budget, now, std::chrono::seconds(10), 3) ||
         spend(shared_budget_, now, Duration(20), 200);
}

}  // namespace bridge
