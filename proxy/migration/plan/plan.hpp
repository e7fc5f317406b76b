// Says what each app needs before its calls are rewritten, and what it has lost since.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "proxy/migration/plan/findings/finding.hpp"
#include "proxy/migration/plan/findings/losses.hpp"
#include "proxy/migration/plan/stage.hpp"
#include "rewrite/syntax/enum_names.hpp"

namespace bridge {

// Worst first, except for `unknown`.
NAMED_ENUM(PlanState, blocked, needs_changes, ready, unknown)

struct ClientPlan {
  std::string client_id;
  std::string name;
  PlanState state = PlanState::unknown;
  // The mildest mode that its calls get, and all of them.
  Mode mode = Mode::observe;
  std::set<Mode> modes{};
  // Nothing if its sources do not count people.
  std::optional<std::uint64_t> people{};
  // What it does today, in a sentence or two.
  std::string today{};
  Situation situation{};
  // Worst first.
  std::vector<Finding> findings{};
  NameSet lost_claims{};
  ActionNeeds action{};
  // The client id in its `keep_sessions`, whose tokens need the same claims; or empty.
  std::string second_application{};
  bool has_computed_claims = false;
  // All that is known of its old tokens is the names that the config lists.
  bool rests_on_old_claims = false;
  // Additions to the config that belong to no finding.
  std::vector<Edit> records{};
};

struct Plan {
  // Worst first.
  std::vector<ClientPlan> clients;
  // What could not be known, and what holds for every client.
  std::vector<std::string> notes;
  // Sources that could not be read.
  std::vector<std::string> errors;

  // Some client was seen, every one that was is ready, and no source failed.
  [[nodiscard]] bool is_ready() const;
};

struct PlanFacts {
  const Policy& policy;
  Time now;
  TenantSettings tenant{};
  // The clients whose `ID.secret` lies beside the config.
  NameSet secret_files{};
  Duration quiet_for = std::chrono::days(14);
  // The worst on any replica.
  HealthByClient health{};
  // Why, for each client whose exchanges for kept sessions are paused on some replica.
  std::map<std::string, std::string> exchanges_paused{};
};

// This makes its stage `failing`.
bool is_losing_claims(const PlanFacts& facts, const std::string& id, const Observations& seen);
ClientPlan plan_client(const PlanFacts& facts, const std::string& id, const Observations& seen);

// For each client that the config lists, or that has made a legacy call.
Plan make_plan(const PlanFacts& facts, const ObservationsByClient& observed);

// With the lines of config that its edits add.
NextStep next_step_of(const Finding& finding);

// As `plan --format json` prints it.
Json to_json(const Plan& plan);
// The fields of a client's row that only a plan has. /status shows them too.
void append_plan(const ClientPlan& client, Json& row);

}  // namespace bridge
