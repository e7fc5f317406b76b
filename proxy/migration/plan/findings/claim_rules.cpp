// Findings on whether an app's tokens and profiles still hold what they did.
#include <fmt/core.h>

#include <array>

#include "proxy/migration/plan/findings/commands.hpp"
#include "proxy/migration/plan/findings/finding.hpp"
#include "proxy/migration/plan/findings/losses.hpp"
#include "rewrite/identity/old_profile.hpp"
#include "rewrite/syntax/text.hpp"

namespace bridge {
namespace {

constexpr std::string_view add_the_action =
    "Add the post-login Action that plan generates to the Login flow in the Auth0 Dashboard.";

std::string write_action() { return plan_command("--format action > action.js"); }

std::string port_by_hand(const NameSet& names) {
  return fmt::format(
      "An Action cannot copy {} from the user. Port the script that set it into the function "
      "`computed` of the generated Action.",
      in_words(names));
}

std::string or_dismiss(const NameSet& names) {
  return fmt::format(" If nothing reads {}, add {} to the client's not_needed.",
                     names.size() > 1 ? "them" : "it", typed_in_words(NameType::claim, names));
}

MaybeAdvice advice_on(const App& app, const Losses& losses, std::string_view where) {
  const NameSet& names = losses.lost.empty() ? losses.unconfirmed : losses.lost;
  if (names.empty()) return {};
  if (losses.lost.empty()) {
    return Advice{
        fmt::format("It is not known whether the app's rewritten {} still have {}: not seen since "
                    "a replica started.",
                    where, in_words(names)),
        "Check that the Action is in the Login flow, and log in as a user who should have that." +
            or_dismiss(names),
        Severity::inconclusive};
  }
  NameSet copied = names;
  std::erase_if(copied, comes_with_a_scope);
  // An Action that runs, and still brings no such name, has not found it on the user.
  const NameSet computed = has_action_run(app, no_time) ? copied : computed_names(app, names);
  std::erase_if(copied, [&](const std::string& name) { return computed.contains(name); });
  std::vector<std::string> steps;
  if (!copied.empty()) steps.emplace_back(add_the_action);
  if (!computed.empty()) steps.push_back(port_by_hand(computed));
  Advice advice{fmt::format("The app's rewritten {} lack {}, which the old ones had.", where,
                            in_words(names)),
                steps.empty() ? "Add the scope that brings it to the client's add_scopes."
                              : join(steps, " ")};
  advice.step += " If only some users have it, wait for one of them to log in." + or_dismiss(names);
  if (!steps.empty()) advice.command = write_action();
  return advice;
}

constexpr FindingRule lost_claims_rule{
    "lost_claims",
    "Rewritten ID tokens [lack a claim](plan.md#lost-claims) that the old ones had, or the claim "
    "has not been seen since a restart.",
    [](const App& app) -> MaybeAdvice {
      const Losses losses = lost_claims(app);
      const Losses on_renewal = lost_on_renewal(app);
      if (losses.lost.empty() || losses.lost != on_renewal.lost) {
        const bool is_renewals =
            losses.lost.empty() && losses.unconfirmed == on_renewal.unconfirmed;
        return advice_on(app, losses, is_renewals ? "renewals" : "tokens");
      }
      return Advice{
          .problem = fmt::format("The app's renewed tokens lack {}, which the old ones had.",
                                 in_words(losses.lost)),
          .step =
              "Check that the post-login Action is in the Login flow, and that it also runs for "
              "the protocol oauth2-refresh-token, as the generated one does." +
              or_dismiss(losses.lost),
          .command = write_action()};
    }};

constexpr FindingRule lost_fields_rule{
    "lost_fields", "Profiles from `/tokeninfo` or `/userinfo` lack a field that the old ones had.",
    [](const App& app) { return advice_on(app, lost_fields(app), "profiles"); }};

constexpr FindingRule action_needed_rule{
    "action_needed",
    "The app gets claims or profile fields that only the generated Action can restore, and no "
    "rewritten login has been seen yet.",
    [](const App& app) -> MaybeAdvice {
      if (app.has_rewritten_tokens()) return {};
      auto [names, metadata] = action_needs(app);
      names.merge(metadata);
      const NameSet in_tokens = app.old_names(Surface::token);
      const NameSet in_profiles = fields_read(app);
      std::erase_if(names, [&](const std::string& name) {
        if (is_derived_field(name)) return app.client.legacy_id_token || !in_tokens.contains(name);
        return !in_tokens.contains(name) && !in_profiles.contains(name);
      });
      if (names.empty()) return {};
      const NameSet computed = computed_names(app, names);
      return Advice{
          .problem = fmt::format("After a rewrite, the app's tokens or profiles would lose {}.",
                                 in_words(names)),
          .step = fmt::format("{}{} This clears once a rewritten login through the proxy has them.",
                              add_the_action, computed.empty() ? "" : " " + port_by_hand(computed)),
          .command = write_action()};
    }};

constexpr FindingRule narrow_scope_rule{
    "narrow_scope", "The app reads profile fields that its scope does not ask for.",
    [](const App& app) -> MaybeAdvice {
      const NameSet scopes = scopes_to_add(app);
      if (scopes.empty()) return {};
      return Advice{fmt::format("After a rewrite, the app's profiles would lose the fields of the "
                                "scope {}. The old endpoint returned them without that scope.",
                                in_words(scopes)),
                    fmt::format("In the config, add {} to its add_scopes.", in_words(scopes)),
                    Severity::change,
                    {client_edit(app, {"add_scopes"}, Edit::Shape::list, as_list(scopes))}};
    }};

constexpr FindingRule userinfo_rule{
    "userinfo", "The app calls `/userinfo`, and `legacy.userinfo` is off.",
    [](const App& app) -> MaybeAdvice {
      if (!app.uses(Usage::userinfo) || !app.needs("userinfo") || app.policy.legacy.userinfo)
        return {};
      return Advice{
          "The app reads /userinfo, which has no user_id, identities or metadata after a rewritten "
          "login.",
          "In the config, set legacy.userinfo: true. For metadata, also add the generated Action.",
          Severity::change,
          {{{"legacy", "userinfo"}, Edit::Shape::value, {"true"}}}};
    }};

constexpr FindingRule unkept_names_rule{
    "unkept_names",
    "The app has more claims than the proxy tracks, or claims whose names look like data.",
    [](const App& app) -> MaybeAdvice {
      if (!app.uses(Usage::unkept_names) || !app.needs("unkept_names")) return {};
      return Advice{
          .problem =
              "The app's old tokens or profiles have claims that the proxy does not track, because "
              "there are too many or their names look like data. It would not notice their loss.",
          .step =
              "Compare every claim with a test login. If nothing is lost, add unkept_names to the "
              "client's not_needed.",
          .severity = Severity::inconclusive,
          .command = try_command(app)};
    }};

constexpr FindingRule token_too_large_rule{
    "token_too_large", "Rewritten ID tokens are over 4 KB, and the old ones were not.",
    [](const App& app) -> MaybeAdvice {
      std::size_t bytes = app.seen.replies(Surface::token, Side::rewritten).most_bytes;
      // The Action copies the profile into the token, and base64 adds a third.
      if (!app.has_rewritten_tokens() && !app.old_names(Surface::profile).empty() &&
          !action_needs(app).claims.empty())
        bytes = app.seen.replies(Surface::profile, Side::old).most_bytes * 4 / 3;
      if (bytes <= cookie_size ||
          app.seen.replies(Surface::token, Side::old).most_bytes > cookie_size)
        return {};
      return Advice{
          fmt::format("The app's rewritten ID tokens {}{} bytes. A cookie holds 4 KB, and many "
                      "servers refuse a larger header.",
                      app.has_rewritten_tokens() ? "reach " : "would reach about ", bytes),
          "Add the claims that it does not read to its not_needed, such as claim:user_metadata, "
          "and generate the Action again.",
          Severity::note};
    }};

}  // namespace

std::span<const FindingRule> claim_rules() {
  static constexpr std::array rules{lost_claims_rule,    lost_fields_rule, action_needed_rule,
                                    narrow_scope_rule,   userinfo_rule,    unkept_names_rule,
                                    token_too_large_rule};
  return rules;
}

}  // namespace bridge
