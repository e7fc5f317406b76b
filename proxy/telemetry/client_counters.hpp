// The counters that have a client as their only label. One row both counts and names a metric.
#pragma once

#include "proxy/telemetry/call_result.hpp"

namespace bridge {

struct ClientCounter {
  std::string_view name;
  std::string_view help;
  // What a legacy call adds. Previews and incomplete calls add nothing.
  unsigned (*amount)(const Call&, const CallResult&);
  // Otherwise it appears with its first count.
  bool starts_at_zero = true;
};

inline bool hides_a_person(const Call& call, const CallResult& result) {
  if (result.is_one_of_many_failures) return true;
  return !result.person && may_hide_a_person(call, result.status, result.outcome, result.reason);
}

inline constexpr auto client_counters = std::to_array<ClientCounter>({
    {"people_hidden_requests_total", "Legacy calls that named no person, and may have had one.",
     [](const Call& call, const CallResult& result) {
       return hides_a_person(call, result) ? 1U : 0U;
     }},
    {"dropped_scopes_total", "Requested scopes that were not passed on.",
     [](const Call& call, const CallResult&) { return call.notes.dropped_scopes; }},
    {"dropped_parameters_total", "Callers' own parameters that were not passed on.",
     [](const Call& call, const CallResult&) { return call.notes.dropped_parameters; }},
    {"unrequested_scopes_total", "Logins whose tokens carry API scopes that nobody asked for.",
     [](const Call& call, const CallResult&) { return call.notes.unrequested_scopes ? 1U : 0U; }},
    {"rotated_refresh_tokens_total", "New refresh tokens that an old client will drop.",
     [](const Call& call, const CallResult&) { return call.notes.refresh_token_rotated ? 1U : 0U; },
     false},
});

// The verdict reads this one.
constexpr std::size_t hidden_counter = 0;

}  // namespace bridge
