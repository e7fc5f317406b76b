// The mode that a legacy call gets, and the rule that gave it.
#pragma once

#include "rewrite/model/policy.hpp"

namespace bridge {

// In the order in which they are applied. Of the first four, the first that has a mode gives it.
enum class ModeRule : std::uint8_t {
  rollout,
  client_mode,
  endpoint_mode,
  default_mode,
  sunset,
  brownout,
  reject_percent,
  exemption,
  rollback,
  paused,
  preview,
};

// The config key, or the header, that each comes from.
constexpr auto rule_names = std::to_array<std::string_view>(
    {"legacy.rollout", "clients.mode", "legacy.endpoints", "legacy.mode", "legacy.sunset",
     "legacy.brownouts", "legacy.reject_percent", "clients.exempt_until", "retreat",
     "legacy.paused", "Legacy-Preview"});

constexpr std::string_view name_of(ModeRule rule) {
  return rule_names.at(static_cast<std::size_t>(rule));
}

// Whether a call was picked at random to be rewritten or forwarded, while its client's health is
// being checked.
enum class CheckGroup : std::uint8_t { none, rewritten, forwarded };

struct Decision {
  Mode mode = Mode::rewrite;
  ModeRule rule = ModeRule::default_mode;
  // When a brownout ends, if service resumes then.
  std::optional<Time> retry_at{};
  // The rollout rule that matched, even if a later rule changed the mode.
  const RolloutRule* rollout = nullptr;
  // False if nothing may be forwarded: the call ends as it would with the tenant's switches off.
  bool old_endpoints = true;
  // The rest comes from what the replica knows of the client.
  CheckGroup check_group = CheckGroup::none;
  // The client's renewals may be failing, so a refusal of this one must not end its session.
  bool spares_session = false;
  // It has used codes on the old endpoints, and never on the new grant.
  bool all_logins_are_legacy = false;

  // The call is forwarded for now, and rewritten only if the old endpoint cannot serve it.
  [[nodiscard]] bool is_rollback() const {
    return rule == ModeRule::rollback || rule == ModeRule::paused;
  }

  bool operator==(const Decision&) const = default;
};

// By the operator's own rule. A flow also clears `old_endpoints`, for other reasons.
inline bool is_rehearsal(const Decision& decision) {
  return decision.rollout != nullptr && !decision.rollout->old_endpoints;
}

// For a rollout rule this is the operator's own text.
inline std::string_view rule_name(const Decision& decision) {
  return decision.rule == ModeRule::rollout ? decision.rollout->name : name_of(decision.rule);
}

}  // namespace bridge
