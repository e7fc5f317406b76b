// Where a client stands in its migration, and its one next step. `plan`, `report` and the status
// page all ask here, each with what it knows.
#pragma once

#include <optional>
#include <set>
#include <string>

#include "proxy/migration/clients/health/health.hpp"
#include "proxy/migration/plan/findings/next_step.hpp"
#include "rewrite/model/policy.hpp"
#include "rewrite/syntax/enum_names.hpp"

namespace bridge {

// In the order of a migration.
NAMED_ENUM(Stage, unseen, observed, rolling_out, failing, rewritten, quiet, rejected)

struct Situation {
  // The modes that its calls get. Empty if that is not known.
  std::set<Mode> modes{};
  bool has_called = false;
  // Its last legacy call was before the quiet period.
  bool is_quiet = false;
  Health health = Health::unknown;
  // From a plan: its first problem and the fix, in one sentence. Empty if it is ready.
  std::optional<std::string> remedy{};
  // From a report.
  std::optional<bool> is_safe{};
  bool is_paused = false;
  // Its users are harmed in a way that health does not see, as by a lost claim.
  bool is_failing = false;
  // The config lists it, or the tenant has accepted a call under its id.
  bool is_known = true;
  // Only a plan has these.
  NextStep remedy_in_parts{};
  std::string client_id{};
};

// The modes of a client's calls to these endpoints. A brownout ends by itself, and is no stage.
std::set<Mode> lasting_modes(const Policy& policy, std::string_view client_id,
                             const std::set<std::string>& endpoints, Time now);

Stage stage_of(const Situation& client);
NextStep next_step_of(const Situation& client);

}  // namespace bridge
