// Which claims and profile fields an app has lost, or would lose, and what brings each back.
#pragma once

#include "rewrite/plan/app.hpp"

namespace bridge {

// The old profile has it whatever the token holds.
bool is_derived_field(std::string_view name);
// A standard claim, which needs no Action.
bool comes_with_a_scope(std::string_view name);

// Names that its old tokens had and its rewritten ones lack. Empty until there has been one.
NameSet lost_claims(const App& app);
// The same for its profile. Where the old endpoint still answers, the rewritten token tells.
NameSet lost_fields(const App& app);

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

// The tenant drops a claim of this name from an Action, without a word.
bool is_restricted_claim(std::string_view name);

}  // namespace bridge
