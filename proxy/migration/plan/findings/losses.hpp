// Which claims and profile fields an app has lost, or would lose, and what brings each back.
#pragma once

#include "proxy/migration/clients/observations/lost_claims.hpp"
#include "proxy/migration/plan/findings/app.hpp"

namespace bridge {

// What a browser keeps in one cookie, in bytes.
constexpr std::size_t cookie_size = 4096;

struct Losses {
  NameSet lost;
  // Not known to be lost, and not seen since a replica started.
  NameSet unconfirmed;
};

Losses find_losses(const NameSet& had, Surface surface, const Observations& seen);

// From logins or from renewals.
Losses lost_claims(const App& app);
Losses lost_on_renewal(const App& app);
// What it has had from /tokeninfo and /userinfo, and needs.
NameSet fields_read(const App& app);
// While the old endpoint still answers for profiles, this is judged by the rewritten token.
Losses lost_fields(const App& app);

// The old profile has it whatever the token holds.
bool is_derived_field(std::string_view name);
// The scopes that `add_scopes` must name, for standard claims that it used to get.
NameSet scopes_to_add(const App& app);

// What a post-login Action must set, whether or not one already does.
struct ActionNeeds {
  // Claims under their own names.
  NameSet claims;
  // Members of `app_metadata`, which the proxy lifts into the old profile.
  NameSet metadata;
};
ActionNeeds action_needs(const App& app);

// Whether a rewritten token has shown the Action at work since then.
bool has_action_run(const App& app, Time since);

// Those of the names that are not kept on the user, so that the Action cannot copy them.
NameSet computed_names(const App& app, const NameSet& names);

}  // namespace bridge
