// The one definition of a lost claim. `plan`, `try` and the status page ask here, and the alert
// compares the figures that `rows_for_alerts` gives it.
#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "proxy/migration/clients/observations/rows.hpp"

namespace bridge {

// A name that old replies had is lost if no rewritten reply has had it, or the last person who had
// it came back without it, or more people in a row lack it than chance explains.
bool is_lost(std::string_view name, Surface surface, const Observations& seen);

// The names that an Action may not set travel in `app_metadata`, which it sets for everybody. So
// they are lost with that, however few people have them.
void note_loss_of_metadata(Observations& seen);

// A standard claim, which needs no Action.
bool comes_with_a_scope(std::string_view name);

// The tenant drops a claim of this name from an Action, without a word.
bool is_restricted_claim(std::string_view name);

// For each claim: whether only uncommon calls brought it, and after how many people it is lost.
// `recorded` is the client's `old_claims`.
std::vector<ObservationRow> rows_for_alerts(const Observations& seen,
                                            const std::vector<std::string>& recorded);

}  // namespace bridge
