// The throttle that all workers share.
#pragma once

#include <mutex>

#include "proxy/telemetry/meters.hpp"
#include "rewrite/exchange/throttle.hpp"
#include "rewrite/model/step.hpp"

namespace bridge {

class Throttle {
 public:
  explicit Throttle(Meters& meters);

  // Just before a call goes to the tenant. Gives the 429 if it may not.
  std::optional<Answer> admit(const Call& call);
  // Once its outcome is known.
  void settle(const Call& call, Outcome outcome);

 private:
  Meters& meters_;
  std::mutex mutex_;
  AddressBuckets starts_;
  AddressBuckets failures_;
};

}  // namespace bridge
