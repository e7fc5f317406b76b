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

// Whether renewed tokens should have the claim: logins had it, and old renewals did not lack it.
bool is_expected_on_renewal(std::string_view name, const Observations& seen);
// False for claims that depend on the renewal's scope, or that only a login has.
bool must_survive_renewal(std::string_view name);

// Marks as dropped the claims that some logins still have, so that the alert sees them too: those
// that renewals lack, those that `lost_by_some` names, and those that travel in a lost
// `app_metadata`.
void note_indirect_losses(const NameSet& lost_by_some, Observations& seen);

// Five, or half of a smaller app's people.
std::uint32_t several_people(const Observations& seen);

// A standard claim, which needs no Action.
bool comes_with_a_scope(std::string_view name);

// The tenant drops a claim of this name from an Action, without a word.
bool is_restricted_claim(std::string_view name);

// For each claim: whether only uncommon calls brought it, and after how many people it is lost.
// `recorded` is the client's `old_claims`.
std::vector<ObservationRow> rows_for_alerts(const Observations& seen,
                                            const std::vector<std::string>& recorded);

}  // namespace bridge
