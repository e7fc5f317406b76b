#include "proxy/migration/plan/findings/losses.hpp"

#include <array>

#include "rewrite/exchange/scope.hpp"
#include "rewrite/identity/old_profile.hpp"
#include "rewrite/syntax/text.hpp"

namespace bridge {
namespace {

constexpr auto own_attributes = std::to_array<std::string_view>(
    {"user_id", "identities", "username", "created_at", "app_metadata", "user_metadata"});

bool is_namespaced(std::string_view name) { return name.find("://") != std::string_view::npos; }

Time last_in(const Observations& seen, Surface surface, std::string_view name) {
  const Presence* const presence = seen.replies(surface, Side::rewritten).find(name);
  return presence == nullptr ? no_time : presence->present;
}

// /userinfo passes through unread, so all that is known is what it always held.
NameSet profile_fields(const App& app) {
  NameSet fields;
  if (app.needs("tokeninfo")) {
    fields = app.old_names(Surface::profile);
    if (app.calls(tokeninfo))
      fields.insert(fields_that_sdks_require.begin(), fields_that_sdks_require.end());
  }
  if (app.uses(Usage::userinfo) && app.needs("userinfo")) {
    fields.insert(own_attributes.begin(), own_attributes.end());
    fields.insert({"name", "email"});
  }
  std::erase_if(fields, [&](const std::string& name) {
    return !is_needed(app.client, NameType::claim, name);
  });
  return fields;
}

// The Action sets `app_metadata` for everybody, so that shows whether it runs, even where only a
// few people have the name itself.
Losses as_the_action_shows(const App& app, Losses losses) {
  const Time fresh = app.seen.replies(Surface::token, Side::rewritten).fresh_since;
  if (has_action_run(app, fresh))
    std::erase_if(losses.unconfirmed, [](const std::string& name) { return !is_namespaced(name); });
  return losses;
}

}  // namespace

Losses find_losses(const NameSet& had, Surface surface, const Observations& seen) {
  Losses losses;
  const Time fresh = seen.replies(surface, Side::rewritten).fresh_since;
  for (const auto& name : had) {
    if (is_lost(name, surface, seen)) {
      losses.lost.insert(name);
    } else if (!comes_with_a_scope(name) && last_in(seen, surface, name) < fresh) {
      losses.unconfirmed.insert(name);
    }
  }
  return losses;
}

Losses lost_on_renewal(const App& app) {
  if (app.seen.replies(Surface::renewal, Side::rewritten).crowds.empty()) return {};
  NameSet had = app.old_names(Surface::token);
  std::erase_if(had, [&](const auto& name) { return !is_expected_on_renewal(name, app.seen); });
  Losses losses = find_losses(had, Surface::renewal, app.seen);
  // If some renewals have what the Action sets, the rest is held by only a few users.
  if (app.seen.replies(Surface::renewal, Side::rewritten).find("app_metadata") != nullptr)
    losses.unconfirmed.clear();
  return losses;
}

Losses lost_claims(const App& app) {
  const NameSet had = app.old_names(Surface::token);
  if (!app.has_rewritten_tokens()) {
    // A replica that has just started cannot say that the claims in the config still arrive.
    const bool has_forgotten = app.modes.contains(Mode::rewrite) && !app.knows_old_tokens();
    return {{}, has_forgotten ? had : NameSet()};
  }
  Losses losses = as_the_action_shows(app, find_losses(had, Surface::token, app.seen));
  Losses on_renewal = lost_on_renewal(app);
  losses.lost.merge(on_renewal.lost);
  losses.unconfirmed.merge(on_renewal.unconfirmed);
  return losses;
}

NameSet fields_read(const App& app) {
  NameSet fields = app.needs("tokeninfo") ? app.old_names(Surface::profile) : NameSet();
  // The replies of /userinfo are not read, so check the fields that the Action sets for everybody.
  for (const auto* const name : {"app_metadata", "user_metadata", "created_at"}) {
    if (app.uses(Usage::userinfo) && app.needs("userinfo") &&
        is_needed(app.client, NameType::claim, name))
      fields.emplace(name);
  }
  return fields;
}

Losses lost_fields(const App& app) {
  const bool answered_here = !app.seen.replies(Surface::profile, Side::rewritten).names.empty();
  if (!answered_here && !app.has_rewritten_tokens()) return {};
  // A profile is made of its token's claims, and of the members of `app_metadata`. Those show in
  // the token only if it is signed again.
  NameSet claims;
  NameSet lifted;
  for (const auto& name : fields_read(app)) {
    if (is_derived_field(name)) continue;
    const bool is_claim =
        app.has_rewritten_tokens() && (last_in(app.seen, Surface::token, name) != no_time ||
                                       comes_with_a_scope(name) || is_one_of(name, own_attributes));
    const bool may_be_lifted = !answered_here && !app.client.legacy_id_token &&
                               !is_one_of(name, own_attributes) &&
                               !is_lost("app_metadata", Surface::token, app.seen);
    if (is_claim || !may_be_lifted) (is_claim || !answered_here ? claims : lifted).insert(name);
  }
  Losses losses = find_losses(claims, Surface::token, app.seen);
  Losses of_lifted = find_losses(lifted, Surface::profile, app.seen);
  losses.lost.merge(of_lifted.lost);
  losses.unconfirmed.merge(of_lifted.unconfirmed);
  return as_the_action_shows(app, std::move(losses));
}

bool is_derived_field(std::string_view name) {
  return name == "user_id" || name == "clientID" || name == "identities";
}

NameSet scopes_to_add(const App& app) {
  NameSet held = profile_fields(app);
  // The old scope `profile` brought `address` too. The new one does not.
  if (app.old_names(Surface::token).contains("address") &&
      !app.does({BehaviourKind::scope, "address"}))
    held.emplace("address");
  NameSet scopes;
  for (const auto& name : held) {
    const std::string scope(scope_of_claim(name));
    if (app.does({BehaviourKind::withheld_scope, scope}) &&
        !is_one_of(scope, app.client.add_scopes))
      scopes.insert(scope);
  }
  return scopes;
}

ActionNeeds action_needs(const App& app) {
  const NameSet in_tokens = app.old_names(Surface::token);
  NameSet held = profile_fields(app);
  held.insert(in_tokens.begin(), in_tokens.end());
  ActionNeeds needs;
  for (const auto& name : held) {
    // A script set a namespaced claim, and may go on setting it.
    if (comes_with_a_scope(name) || is_protocol_claim(name) || is_namespaced(name)) continue;
    // auth0-js takes any token with `user_id` for the whole profile, and skips /tokeninfo.
    if ((name == "user_id" || name == "clientID") && !in_tokens.contains(name)) continue;
    (is_restricted_claim(name) ? needs.metadata : needs.claims).insert(name);
  }
  return needs;
}

bool has_action_run(const App& app, Time since) {
  auto [signs, metadata] = action_needs(app);
  if (!metadata.empty()) signs.emplace("app_metadata");
  for (const auto& name : computed_names(app, signs)) signs.erase(name);
  return std::ranges::any_of(signs, [&](const std::string& name) {
    const Time last = last_in(app.seen, Surface::token, name);
    return !is_derived_field(name) && last != no_time && last >= since &&
           !is_lost(name, Surface::token, app.seen);
  });
}

NameSet computed_names(const App& app, const NameSet& names) {
  constexpr auto hidden_from_actions =
      std::to_array<std::string_view>({"last_ip", "last_login", "logins_count"});
  NameSet computed;
  for (const auto& name : names) {
    // An old token held an attribute only if the scope asked for it.
    const Presence* const claim = app.seen.replies(Surface::token, Side::old).find(name);
    const bool came_unasked = claim != nullptr && !comes_with_a_scope(name) &&
                              std::ranges::any_of(claim->causes.get(), [&](const Cause& cause) {
                                return !cause.contains({BehaviourKind::scope, name}) &&
                                       !cause.contains({BehaviourKind::scope, "profile"});
                              });
    if (came_unasked || is_namespaced(name) || is_one_of(name, hidden_from_actions))
      computed.insert(name);
  }
  return computed;
}

}  // namespace bridge
