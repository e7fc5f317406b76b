// Where every request ends: counted once, and logged once.
#pragma once

#include "proxy/telemetry/client_stats.hpp"
#include "proxy/telemetry/log.hpp"
#include "proxy/telemetry/meters.hpp"
#include "proxy/telemetry/observation_store.hpp"
#include "proxy/telemetry/reload_notes.hpp"
#include "proxy/telemetry/rollout_stats.hpp"
#include "proxy/telemetry/session_stats.hpp"

namespace bridge {

struct Telemetry {
  explicit Telemetry(LogLevel level);

  // From a call that was answered in one piece. Gives the person who made it, if it succeeded.
  std::optional<Person> learn(const Call& call, const Answer& answer, const Limits& limits);
  void record(const Call& call, CallResult result, Instant::duration elapsed,
              const Settings& settings);
  // A connection or request that was turned away before it became a call.
  void record_refusal(std::string_view reason, const Address& peer);
  // Logged at most once a second: an outage fails every request.
  void record_tenant_fault(TenantFault fault, std::string_view detail);

  Log log;
  Meters meters;
  ClientStats client_stats;
  ObservationStore observations;
  RolloutStats rollout{log};
  ReloadNotes reload_notes;
  SessionStats sessions;

 private:
  OncePerInterval faults_logged_;
};

}  // namespace bridge
