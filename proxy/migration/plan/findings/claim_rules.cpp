// Findings on whether an app's tokens and profiles still hold what they did.
#include <fmt/core.h>

#include <array>

#include "proxy/migration/plan/findings/finding.hpp"
#include "proxy/migration/plan/findings/losses.hpp"
#include "rewrite/identity/old_profile.hpp"
#include "rewrite/syntax/text.hpp"

namespace bridge {
namespace {

constexpr std::string_view add_the_action =
    "At the tenant, add the post-login Action that `plan --format action` writes.";

std::string port_by_hand(const NameSet& names) {
  return fmt::format(
      "An Action cannot copy {} from the user. Port what computed that by hand, into `computed` in "
      "the Action that `plan --format action` writes.",
      in_words(names));
}

MaybeAdvice advice_on(const App& app, const Losses& losses, std::string_view where) {
  const NameSet& names = losses.lost.empty() ? losses.doubtful : losses.lost;
  if (names.empty()) return {};
  const auto or_else = fmt::format(
      " If only some users have a name, wait for one of them to log in. If nothing reads it, list "
      "{} in not_needed.",
      typed_in_words(NameType::claim, names));
  if (losses.lost.empty()) {
    return Advice{fmt::format("Its rewritten {} have not had {} since a replica started.", where,
                              in_words(names)),
                  "Check that the Action is still in the Login flow." + or_else, Severity::doubt};
  }
  NameSet copied = names;
  std::erase_if(copied, comes_with_a_scope);
  // An Action that runs, and still brings no such name, has not found it on the user.
  const NameSet computed = has_action_run(app, no_time) ? copied : computed_names(app, names);
  std::erase_if(copied, [&](const std::string& name) { return computed.contains(name); });
  std::vector<std::string> steps;
  if (!copied.empty()) steps.emplace_back(add_the_action);
  if (!computed.empty()) steps.push_back(port_by_hand(computed));
  if (steps.empty()) steps.emplace_back("Name the scope that brings it in add_scopes.");
  return Advice{
      fmt::format("Its rewritten {} lack {}, which the old ones had.", where, in_words(names)),
      join(steps, " ") + or_else};
}

constexpr FindingRule lost_claims_rule{
    "lost_claims", "Has [lost claims](#lost-claims).",
    [](const App& app) { return advice_on(app, lost_claims(app), "tokens"); }};

constexpr FindingRule lost_fields_rule{
    "lost_fields", "Has lost fields of its profile.",
    [](const App& app) { return advice_on(app, lost_fields(app), "profiles"); }};

constexpr FindingRule action_needed_rule{
    "action_needed", "Would lose claims or fields without the Action.",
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
          fmt::format("Its tokens or its profile would lose {}.", in_words(names)),
          fmt::format(
              "{}{} `try` proves it; this finding stays until a rewritten login has shown it.",
              add_the_action, computed.empty() ? "" : " " + port_by_hand(computed))};
    }};

constexpr FindingRule narrow_scope_rule{
    "narrow_scope", "Reads a profile that its scope no longer fills.",
    [](const App& app) -> MaybeAdvice {
      const NameSet scopes = scopes_to_add(app);
      if (scopes.empty()) return {};
      return Advice{
          fmt::format(
              "Its profile held every attribute whatever its scope. Now that needs the scope {}.",
              in_words(scopes)),
          fmt::format("In the config, add {} to its add_scopes.", in_words(scopes)),
          Severity::change,
          {client_edit(app, {"add_scopes"}, Edit::Shape::list, as_list(scopes))}};
    }};

constexpr FindingRule userinfo_rule{
    "userinfo", "Reads the old `/userinfo`.", [](const App& app) -> MaybeAdvice {
      if (!app.uses(Usage::userinfo) || !app.needs("userinfo") || app.policy.legacy.userinfo)
        return {};
      return Advice{"It reads /userinfo, which no longer has user_id, identities or metadata.",
                    "In the config, set legacy.userinfo: true. For metadata, add the Action too.",
                    Severity::change,
                    {{{"legacy", "userinfo"}, Edit::Shape::value, {"true"}}}};
    }};

constexpr FindingRule old_tokens_unseen_rule{
    "old_tokens_unseen", "Was not seen in `observe` mode, and has no `old_claims`.",
    [](const App& app) -> MaybeAdvice {
      if (!app.has_rewritten_tokens() || app.knows_old_tokens() || app.client.records_old_claims)
        return {};
      return Advice{"Its old tokens were not seen here, so what it may have lost is not known.",
                    "Run `plan --prometheus`, which remembers earlier replicas. Or list what its "
                    "old tokens held in old_claims, even if that is [].",
                    Severity::doubt,
                    {client_edit(app, {"old_claims"}, Edit::Shape::list, {})}};
    }};

constexpr FindingRule unkept_names_rule{
    "unkept_names", "Has claims that only `try` compares.", [](const App& app) -> MaybeAdvice {
      if (!app.uses(Usage::unkept_names) || !app.needs("unkept_names")) return {};
      return Advice{
          "Its old tokens or profiles have names that were not kept, because they look like data "
          "or are too many. Their loss would not be noticed here.",
          "Run `try`, which compares every name. Then list unkept_names in not_needed.",
          Severity::doubt};
    }};

constexpr FindingRule token_too_large_rule{
    "token_too_large", "Gets tokens that outgrow a cookie.", [](const App& app) -> MaybeAdvice {
      std::size_t bytes = app.seen.replies(Surface::token, Side::rewritten).most_bytes;
      // The Action copies the profile into the token, and base64 adds a third.
      if (!app.has_rewritten_tokens() && !app.old_names(Surface::profile).empty() &&
          !action_needs(app).claims.empty())
        bytes = app.seen.replies(Surface::profile, Side::old).most_bytes * 4 / 3;
      if (bytes <= cookie_size ||
          app.seen.replies(Surface::token, Side::old).most_bytes > cookie_size)
        return {};
      return Advice{
          fmt::format("Its rewritten ID tokens {}{} bytes. A cookie holds 4 KB, and many servers "
                      "take no larger a header.",
                      app.has_rewritten_tokens() ? "reach " : "would reach about ", bytes),
          "List what it does not read in not_needed, such as claim:user_metadata, and write the "
          "Action again.",
          Severity::note};
    }};

}  // namespace

std::span<const FindingRule> claim_rules() {
  static constexpr std::array rules{lost_claims_rule,  lost_fields_rule,    action_needed_rule,
                                    narrow_scope_rule, userinfo_rule,       old_tokens_unseen_rule,
                                    unkept_names_rule, token_too_large_rule};
  return rules;
}

}  // namespace bridge
