// Why an operator should look at a client, and how soon. The status page is sorted by this.
#pragma once

#include <cstdint>

#include "proxy/migration/clients/client_counts.hpp"
#include "proxy/migration/clients/health/health.hpp"
#include "proxy/migration/plan/plan.hpp"
#include "proxy/migration/report/verdict.hpp"
#include "rewrite/syntax/enum_names.hpp"
#include "rewrite/syntax/json.hpp"

namespace bridge {

// The most urgent first.
NAMED_ENUM(Concern, failing, checking, rejected, not_served, paused, rolling_out, needs_changes,
           migrating, not_seen, none)

struct Attention {
  Concern concern = Concern::none;
  // The calls behind a concern about users, which order the clients that share it.
  std::uint64_t unserved = 0;
  std::uint64_t calls = 0;
};

Attention attention_for(const ClientReport& report, const ClientPlan& plan,
                        const ClientCounts& counts, const HealthStatus& health, Time now);

Json to_json(const Attention& attention);

// Logins, renewals and code requests that the config's rules turned away.
std::uint64_t rejected_calls(const ClientCounts& counts);

}  // namespace bridge
