// Remembers whether Facebook takes an app's secret, so that it is asked at most once a minute.
#pragma once

#include <cstdint>
#include <mutex>
#include <optional>

#include "rewrite/syntax/time.hpp"

namespace bridge {

class AppSecretCheck {
 public:
  enum class State : std::uint8_t {
    // This caller must ask Facebook, and `record` the answer. No other is told so for a minute.
    due,
    // Another caller is asking, or got no answer.
    unknown,
    accepted,
    refused,
  };

  State consult(Time now) {
    const std::scoped_lock lock(mutex_);
    // The clock may have been set back.
    if (asked_ && std::chrono::abs(now - *asked_) < std::chrono::minutes(1)) return state_;
    asked_ = now;
    if (state_ == State::accepted) state_ = State::unknown;
    return State::due;
  }

  void record(State state) {
    const std::scoped_lock lock(mutex_);
    state_ = state;
  }

 private:
  std::mutex mutex_;
  std::optional<Time> asked_;
  State state_ = State::unknown;
};

}  // namespace bridge
