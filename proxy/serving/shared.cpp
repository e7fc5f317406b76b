#include "proxy/serving/shared.hpp"

#include <fmt/core.h>

namespace bridge {

void Shared::note_request(Instant now, Duration warm_for) {
  if (warm_for == Duration(0)) return;
  // Workers are told once, and not again for the requests that follow at once.
  const Duration moment = std::min<Duration>(warm_for / 10, std::chrono::seconds(1));
  if (requests_noted_.allows(now, moment)) warm_workers_after(now + moment);
}

bool Shared::has_descriptors() {
  if (descriptors.allows_upstream(telemetry.meters)) return true;
  if (pools_emptied_.allows(steady_now(), Duration(100))) empty_pools();
  return false;
}

bool Shared::has_memory_for(MemoryUse use) {
  const Meters& meters = telemetry.meters;
  // So few callers cannot be what fills the memory, and refusing them would never end the shortage.
  constexpr std::int64_t always_served = 8;
  if (meters.connections <= always_served ||
      memory.allows(use, meters.connections + meters.upstream.connections))
    return true;
  if (shortages_logged_.allows(steady_now(), std::chrono::seconds(10))) {
    telemetry.log.event(LogLevel::error, "nearly out of memory: new calls are refused",
                        {{"reason", "out_of_memory"}});
  }
  return false;
}

// The prefix is the caller's own text, so it is not quoted.
void Shared::report_path_prefix(std::string_view legacy_path) {
  if (!prefixes_logged_.allows(steady_now(), std::chrono::hours(1))) return;
  telemetry.log.event(LogLevel::warn,
                      fmt::format("a call to {} has a prefix before that path, so it is neither "
                                  "rewritten nor counted, and the tenant answers 404",
                                  legacy_path),
                      {{"reason", "path_prefix"},
                       {"detail", "have the ingress or balancer in front remove its prefix"}});
}

void Shared::report_loop() {
  if (!loops_logged_.allows(steady_now(), std::chrono::seconds(1))) return;
  telemetry.log.event(
      LogLevel::error,
      "a request is in a loop: its Via header shows that it keeps coming back here",
      {{"reason", "loop"},
       {"detail",
        "on this machine, upstream.url must resolve to the tenant and not to the proxy"}});
}

void Shared::report_facebook_error(std::string_view detail) {
  if (!facebook_errors_logged_.allows(steady_now(), std::chrono::seconds(1))) return;
  telemetry.log.event(LogLevel::warn, "a call to Facebook failed", {{"detail", detail}});
}

}  // namespace bridge
