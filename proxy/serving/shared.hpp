// What all threads share.
#pragma once

#include "proxy/serving/system.hpp"
#include "proxy/serving/throttle.hpp"
#include "proxy/telemetry/telemetry.hpp"

namespace bridge {

struct Shared {
  Shared(LogLevel level, unsigned workers) : telemetry(level), descriptors(workers) {}

  // The next login may land on any worker, so all of them hear of a request.
  void note_request(Instant now, Duration warm_for);
  void report_loop();
  void report_failed_task(std::string_view what);

  Telemetry telemetry;
  Throttle throttle{telemetry.meters};
  DescriptorBudget descriptors;
  // Set before any connection is accepted.
  std::function<void(Instant)> warm_workers_after;

 private:
  Pace requests_noted_;
  Pace loops_logged_;
};

}  // namespace bridge
