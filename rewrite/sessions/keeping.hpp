// The flows that follow a renewal which /delegation answered. No caller waits for them.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "rewrite/model/step.hpp"

namespace bridge {

using OldRenewalPtr = std::shared_ptr<const OldRenewal>;

// Each flow ends in an answer that has only an outcome and a reason. Outcomes other than these
// three are failures: `success`, `throttled` (try again), and `rejected` (there was nothing to do).
constexpr std::string_view session_is_kept = "kept";
constexpr std::string_view twin_is_wanted = "wanted";
// It is kept, and its twin has not been tried for a week.
constexpr std::string_view twin_is_due = "due";
constexpr std::string_view credential_is_unfit = "client_credential";
constexpr std::string_view store_is_unavailable = "store_unavailable";

// The call that these flows run on. Nothing if the client no longer keeps its sessions.
std::optional<Call> call_after(const Policy& policy, const OldRenewal& renewal, Time now);

// Asks only the store. Its reason says whether the session is kept, wants a twin, or cannot have
// one.
Step review_session(Call& call, const OldRenewalPtr& renewal);

// Gets a twin, proves it with one refresh, and stores it. A twin that is not stored is revoked.
// If the session has a twin already, that one is proven again, and a failure ends as `denied`.
// If its claims differ, the answer's body names them.
Step make_twin(Call& call, const OldRenewalPtr& renewal);

// For a token that /delegation called unknown: deletes and revokes its twin, if it has one.
Step forget_session(Call& call, const OldRenewalPtr& renewal);

// The user whom /delegation renewed, or empty.
std::string renewed_user(const OldRenewal& renewal);

}  // namespace bridge
