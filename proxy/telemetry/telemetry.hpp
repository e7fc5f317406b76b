// Where every request ends: counted once, and logged once.
#pragma once

#include <atomic>

#include "config/settings.hpp"
#include "proxy/migration/clients/client_table.hpp"
#include "proxy/telemetry/log.hpp"
#include "proxy/telemetry/meters.hpp"
#include "proxy/telemetry/process_clock.hpp"
#include "proxy/telemetry/reload_notes.hpp"
#include "proxy/telemetry/session_stats.hpp"

namespace bridge {

struct Telemetry {
  explicit Telemetry(LogLevel level);

  // `answer` is null if the reply was streamed.
  void record(const Call& call, const CallResult& result, const Answer* answer,
              Instant::duration elapsed, const Settings& settings);
  // A connection or request that was turned away before it became a call.
  void record_refusal(std::string_view reason, const Address& peer);
  // Logged at most once a second: an outage fails every request.
  void record_upstream_error(UpstreamError error, std::string_view detail);

  // What the keeper of sessions found after this renewal.
  void record_session(const OldRenewal& renewal, bool has_twin);

  // The table dates calls by `clock`. These go by the wall clock as it is now.
  [[nodiscard]] ClientCounts counts_of(std::string_view client_id) const;
  // In as much detail as `people_detail` allows, and without the people by switch.
  [[nodiscard]] Census people_of(std::string_view client_id, Time from) const;
  [[nodiscard]] SwitchReading switches_of(std::string_view client_id, Time from) const;

  Log log;
  Meters meters;
  ProcessClock clock;
  ClientTable clients;
  ReloadNotes reload_notes;
  SessionStats sessions;
  // It limits what is shown and not what is recorded, so that a reload loses nobody.
  std::atomic<PeopleDetail> people_detail = PeopleDetail::versions;

 private:
  OncePerInterval errors_logged_;
};

}  // namespace bridge
