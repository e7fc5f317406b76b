// What all threads share.
#pragma once

#include "proxy/io/event_loop.hpp"
#include "proxy/serving/descriptor_budget.hpp"
#include "proxy/serving/memory_budget.hpp"
#include "proxy/serving/snapshot.hpp"
#include "proxy/serving/throttle.hpp"
#include "proxy/sessions/sessions.hpp"
#include "proxy/telemetry/telemetry.hpp"

namespace bridge {

struct Shared {
  Shared(const SnapshotPtr& first, unsigned workers)
      : current(first), telemetry(first->settings.log.level), descriptors(workers) {}

  // The next login may land on any worker, so all of them hear of a request.
  void note_request(Instant now, Duration warm_for);
  // If there are none, has every worker close its idle connections to the tenant.
  bool has_descriptors();
  bool has_memory_for(MemoryUse use);
  void report_loop();
  void report_facebook_error(std::string_view detail);
  void report_path_prefix(std::string_view legacy_path);
  EventLoop::OnError task_reporter() {
    return [this](std::string_view what) {
      telemetry.log.event(LogLevel::error, "a connection failed", {{"detail", what}});
    };
  }

  CurrentSnapshot current;
  Telemetry telemetry;
  Throttle throttle{telemetry.meters};
  Sessions sessions{telemetry};
  DescriptorBudget descriptors;
  MemoryBudget memory;
  Gauge facebook_calls{};
  // Both are set before any connection is accepted.
  std::function<void(Instant)> warm_workers_after;
  std::function<void()> empty_pools;

 private:
  OncePerInterval requests_noted_;
  OncePerInterval pools_emptied_;
  OncePerInterval loops_logged_;
  OncePerInterval shortages_logged_;
  OncePerInterval facebook_errors_logged_;
  OncePerInterval prefixes_logged_;
};

}  // namespace bridge
