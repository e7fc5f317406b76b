// Chooses the calls to look at closely, so that learning costs a busy proxy next to nothing.
#pragma once

#include <array>
#include <cstddef>
#include <unordered_map>

#include "proxy/migration/clients/people/sketch.hpp"

namespace bridge {

// Takes every call while there are few. Past that it takes the first calls of each shape, one every
// few seconds, and any that could change a count of people. So those counts lose nothing by it.
class Sampler {
 public:
  bool takes(std::size_t shape, PersonHash who, Time now);

 private:
  // Each budget is a token bucket, kept as the time at which it will be full again.
  struct Shape {
    Time budget;
    std::array<std::uint8_t, static_cast<std::size_t>(SketchSize::cohort)> ranks{};
  };

  Time shared_budget_;
  // People are counted by the hour too, so each hour starts afresh.
  std::chrono::sys_time<std::chrono::hours> hour_;
  std::unordered_map<std::size_t, Shape> shapes_;
};

}  // namespace bridge
