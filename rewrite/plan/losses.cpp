#include "rewrite/plan/losses.hpp"

#include <array>

#include "rewrite/exchange/scope.hpp"
#include "rewrite/identity/old_profile.hpp"
#include "rewrite/syntax/text.hpp"

namespace bridge {
namespace {

constexpr auto own_attributes = std::to_array<std::string_view>(
    {"user_id", "identities", "username", "created_at", "app_metadata", "user_metadata"});

// Whether a rewritten reply has had the name, and tokens have not stopped having it since.
bool still_has(const App& app, TraitKind kind, std::string_view name) {
  const auto seen = app.traits.last_seen(kind, name);
  return seen && seen >= app.traits.last_seen(TraitKind::dropped_claim, name);
}

// /userinfo passes through unread, so all that is known is what it always held.
NameSet profile_fields(const App& app) {
  NameSet fields = app.needs("tokeninfo") ? app.traits.names(TraitKind::old_field) : NameSet();
  if (app.uses("userinfo") && app.needs("userinfo")) {
    fields.insert(own_attributes.begin(), own_attributes.end());
    fields.insert({"name", "email"});
  }
  std::erase_if(fields, [&](const std::string& name) { return !app.needs(name); });
  return fields;
}

}  // namespace

bool is_derived_field(std::string_view name) {
  return name == "user_id" || name == "clientID" || name == "identities";
}

bool comes_with_a_scope(std::string_view name) {
  // OIDC spells this one `phone_number_verified`.
  return name != "phone_verified" && !scope_of_claim(name).empty();
}

NameSet lost_claims(const App& app) {
  if (!app.traits.has(TraitKind::new_algorithm)) return {};
  NameSet lost = app.needed(TraitKind::old_claim);
  std::erase_if(
      lost, [&](const std::string& name) { return still_has(app, TraitKind::new_claim, name); });
  return lost;
}

NameSet lost_fields(const App& app) {
  if (!app.needs("tokeninfo")) return {};
  const bool answered_here = app.traits.has(TraitKind::new_field);
  if (!answered_here && !app.traits.has(TraitKind::new_algorithm)) return {};
  // Only a token that is signed again shows which members of it were lifted.
  const bool may_be_lifted = !answered_here && !app.client.legacy_id_token &&
                             still_has(app, TraitKind::new_claim, "app_metadata");
  NameSet lost = app.needed(TraitKind::old_field);
  std::erase_if(lost, [&](const std::string& name) {
    return is_derived_field(name) || still_has(app, TraitKind::new_field, name) ||
           still_has(app, TraitKind::new_claim, name) ||
           (may_be_lifted && !is_one_of(name, own_attributes) && !comes_with_a_scope(name));
  });
  return lost;
}

NameSet scopes_to_add(const App& app) {
  NameSet held = profile_fields(app);
  // The word for any other claim brings its scope along, but `profile` no longer brings this one.
  if (app.needed(TraitKind::old_claim).contains("address") &&
      !app.traits.has(TraitKind::scope, "address"))
    held.emplace("address");
  NameSet scopes;
  for (const auto& name : held) {
    const auto scope = scope_of_claim(name);
    if (app.traits.has(TraitKind::withheld_scope, scope) &&
        !is_one_of(scope, app.client.add_scopes))
      scopes.emplace(scope);
  }
  return scopes;
}

ActionNeeds action_needs(const App& app) {
  const NameSet in_tokens = app.needed(TraitKind::old_claim);
  NameSet held = profile_fields(app);
  held.insert(in_tokens.begin(), in_tokens.end());
  ActionNeeds needs;
  for (const auto& name : held) {
    // A Rule set a namespaced claim, and goes on setting it.
    if (comes_with_a_scope(name) || is_protocol_claim(name) ||
        name.find("://") != std::string::npos)
      continue;
    // With `user_id` in it, auth0-js would take a token for the profile that it is not.
    if ((name == "user_id" || name == "clientID") && !in_tokens.contains(name)) continue;
    if (!is_restricted_claim(name)) {
      needs.claims.insert(name);
    } else {
      needs.metadata.insert(name);
    }
  }
  return needs;
}

bool is_restricted_claim(std::string_view name) {
  constexpr auto restricted =
      std::to_array<std::string_view>({// About the user
                                       "roles", "groups", "permissions", "entitlements", "uuid",
                                       "active", "org_id", "org_name", "object_id",
                                       // Of other kinds of token
                                       "attest", "dest", "events", "internalService", "jcard",
                                       "orig", "origid", "toe", "txn", "typ", "cty", "kid"});
  return is_protocol_claim(name) || is_one_of(name, restricted);
}

}  // namespace bridge
