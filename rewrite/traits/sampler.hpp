// Chooses the calls to learn from, so that learning costs a busy proxy next to nothing.
#pragma once

#include <cstddef>
#include <unordered_map>

#include "rewrite/syntax/time.hpp"

namespace bridge {

// Takes every call while there are few. Past that it takes the first calls of each kind, and then
// one of that kind every few seconds.
class Sampler {
 public:
  bool takes(std::size_t kind, Time now);

 private:
  // Each budget is a token bucket, kept as the time at which it will be full again.
  Time shared_budget_;
  std::unordered_map<std::size_t, Time> budget_by_kind_;
};

}  // namespace bridge
