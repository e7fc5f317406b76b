#include "proxy/migration/clients/observations/lost_claims.hpp"

#include <algorithm>

#include "rewrite/exchange/scope.hpp"
#include "rewrite/identity/old_profile.hpp"
#include "rewrite/syntax/text.hpp"

namespace bridge {
namespace {

// How many people in a row must lack a name that has come: several, and four times as many as ever
// did. No number will do for a standard claim, since any user can choose a scope without it.
std::optional<std::uint32_t> people_to_lose(std::string_view name, Surface surface,
                                            const Observations& seen) {
  std::uint32_t people = several_people(seen);
  for (const Side side : {Side::old, Side::rewritten}) {
    if (const Presence* const presence = seen.replies(surface, side).find(name))
      people = std::max(people, 4 * presence->longest_gap);
  }
  const auto* const size = std::ranges::lower_bound(crowd_sizes, people);
  if (comes_with_a_scope(name) || size == crowd_sizes.end()) return std::nullopt;
  return *size;
}

void mark_dropped(Presence& presence) {
  presence.dropped = std::max(presence.dropped, presence.present + Duration(1));
}

// The names that an Action may not set travel in `app_metadata`, which it sets for everybody. So
// they are lost with that, however few people have them.
void note_loss_of_metadata(Observations& seen) {
  const Presence* const metadata =
      seen.replies(Surface::token, Side::rewritten).find("app_metadata");
  if (metadata == nullptr || !is_lost("app_metadata", Surface::token, seen)) return;
  const Time carried = metadata->present;
  for (const Surface surface : {Surface::token, Surface::profile}) {
    for (Presence& presence : seen.replies(surface, Side::rewritten).names) {
      // A profile is fetched just after its token.
      const bool came_since = surface == Surface::token && presence.present > carried;
      if (is_restricted_claim(presence.name.get()) && !came_since) mark_dropped(presence);
    }
  }
}

}  // namespace

bool is_lost(std::string_view name, Surface surface, const Observations& seen) {
  const Replies& rewritten = seen.replies(surface, Side::rewritten);
  const Presence* const presence = rewritten.find(name);
  if (presence == nullptr || presence->present == no_time) {
    // The first few who renew may be people who never had the claim.
    if (surface == Surface::renewal)
      return rewritten.people_since(no_time) >=
             people_to_lose(name, Surface::token, seen).value_or(UINT32_MAX);
    // Release 0.2.0 counts no people.
    return !comes_with_a_scope(name) || rewritten.crowds.empty() ||
           rewritten.people_since(no_time) >= several_people(seen);
  }
  const auto people = people_to_lose(name, surface, seen);
  return presence->dropped > presence->present ||
         (people && rewritten.people_since(presence->present) >= *people);
}

std::uint32_t several_people(const Observations& seen) {
  return static_cast<std::uint32_t>(
      std::clamp<std::uint64_t>((seen.everybody.people() + 1) / 2, 1, Observations::crowd));
}

bool must_survive_renewal(std::string_view name) {
  return !comes_with_a_scope(name) && !is_protocol_claim(name);
}

bool is_expected_on_renewal(std::string_view name, const Observations& seen) {
  const Replies& old = seen.replies(Surface::renewal, Side::old);
  return must_survive_renewal(name) && (old.most_bytes == 0 || old.find(name) != nullptr);
}

void note_indirect_losses(const NameSet& lost_by_some, Observations& seen) {
  note_loss_of_metadata(seen);
  for (Presence& claim : seen.replies(Surface::token, Side::rewritten).names) {
    const std::string& name = claim.name;
    if (lost_by_some.contains(name) ||
        (is_expected_on_renewal(name, seen) && is_lost(name, Surface::renewal, seen)))
      mark_dropped(claim);
  }
}

bool comes_with_a_scope(std::string_view name) {
  // OIDC spells this one `phone_number_verified`.
  return name != "phone_verified" && !scope_of_claim(name).empty();
}

bool is_restricted_claim(std::string_view name) {
  constexpr auto restricted = std::to_array<std::string_view>(
      {// About the user
       "roles", "groups", "permissions", "entitlements", "uuid", "active", "org_id", "org_name",
       "object_id",
       // Of other kinds of token
       "attest", "dest", "events", "internalService", "jcard", "orig", "origid", "toe", "txn",
       "typ", "cty", "kid", "ath", "htm", "htu", "jku", "jwe", "jwk", "mky", "rph", "sip_callid",
       "sip_cseq_num", "sip_date", "sip_from_tag", "sip_via_branch", "vot", "vtm", "x5t#S256"});
  return is_protocol_claim(name) || is_one_of(name, restricted);
}

std::vector<ObservationRow> rows_for_alerts(const Observations& seen,
                                            const std::vector<std::string>& recorded) {
  std::vector<ObservationRow> rows;
  std::map<std::string, Time> claims;
  for (const auto& name : recorded)
    claims[name] = seen.replies(Surface::token, Side::rewritten).fresh_since;
  for (const Side side : {Side::old, Side::rewritten}) {
    for (const Presence& claim : seen.replies(Surface::token, side).names) {
      claims[claim.name] = std::max(claims[claim.name], claim.present);
      if (!seen.has_common_cause(claim))
        rows.push_back({"rare_claim", claim.name, to_unix_seconds(claim.present)});
    }
  }
  for (const auto& [name, at] : claims) {
    if (at == no_time) continue;
    const double time = to_unix_seconds(at);
    const auto people = people_to_lose(name, Surface::token, seen);
    rows.push_back({"claim_limit", name, time, people ? std::to_string(*people) : "never"});
    if (comes_with_a_scope(name))
      rows.push_back({"first_claim_limit", name, time, std::to_string(several_people(seen))});
    // For the rules of release 0.3.0.
    if (!people || *people > Observations::crowd) rows.push_back({"uneven_claim", name, time});
  }
  return rows;
}

}  // namespace bridge
