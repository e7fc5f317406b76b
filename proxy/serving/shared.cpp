#include "proxy/serving/shared.hpp"

#include <fmt/core.h>

namespace bridge {

void Shared::note_request(Instant now, Duration warm_for) {
  if (warm_for == Duration(0)) return;
  // One notice stands for all the requests of the next moment.
  const Duration moment = std::min<Duration>(warm_for / 10, std::chrono::seconds(1));
  if (requests_noted_.allows(now, moment)) warm_workers_after(now + moment);
}

bool Shared::has_descriptors() {
  if (descriptors.allows_upstream(telemetry.meters)) return true;
  if (pools_emptied_.allows(steady_now(), Duration(100))) empty_pools();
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

void Shared::report_facebook_fault(std::string_view detail) {
  if (!facebook_faults_logged_.allows(steady_now(), std::chrono::seconds(1))) return;
  telemetry.log.event(LogLevel::warn, "a call to Facebook failed", {{"detail", detail}});
}

void Shared::report_failed_task(std::string_view what) {
  if (what == out_of_memory) telemetry.meters.refusals.count("out_of_memory");
  try {
    telemetry.log.event(LogLevel::error, "a connection failed", {{"detail", what}});
  } catch (const std::bad_alloc&) {
    write_without_memory(out_of_memory);
  }
}

}  // namespace bridge
