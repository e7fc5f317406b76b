// The counters that have a client as their only label. One row both counts and names a metric.
#pragma once

#include <array>
#include <string_view>

#include "proxy/migration/clients/event.hpp"

namespace bridge {

struct ClientCounter {
  std::string_view name;
  std::string_view help;
  // What a legacy call adds. Previews and incomplete calls add nothing.
  unsigned (*amount)(const Notes&);
  // Otherwise it appears with its first count.
  bool starts_at_zero = true;
};

inline constexpr auto client_counters = std::to_array<ClientCounter>({
    {"dropped_scopes_total", "Requested scopes that were not passed on to the tenant.",
     [](const Notes& notes) { return notes.dropped_scopes; }},
    {"dropped_parameters_total",
     "An app's own parameters that were dropped, since pass_parameters does not list them.",
     [](const Notes& notes) { return notes.dropped_parameters; }},
    {"unrequested_scopes_total", "Logins whose tokens carry API scopes that nobody asked for.",
     [](const Notes& notes) { return notes.unrequested_scopes ? 1U : 0U; }},
    {"rotated_refresh_tokens_total", "Rotated refresh tokens, which an old app does not store.",
     [](const Notes& notes) { return notes.refresh_token_rotated ? 1U : 0U; }, false},
});

}  // namespace bridge
