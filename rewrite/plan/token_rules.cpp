// Findings on whether an app still gets the tokens and the profile that it had.
#include <array>

#include "rewrite/exchange/scope.hpp"
#include "rewrite/identity/old_profile.hpp"
#include "rewrite/plan/finding.hpp"
#include "rewrite/plan/losses.hpp"
#include "rewrite/syntax/text.hpp"

namespace bridge {
namespace {

constexpr std::string_view add_the_action =
    "At the tenant, add the post-login Action that `plan --format action` writes.";

// `plain`, `base64url`, `neither`, or empty if it is not known.
std::string encoding_of(const App& app) {
  auto seen = app.traits.latest(TraitKind::secret_encoding);
  if (!seen.empty() || !app.application.secret_encoded) return seen;
  return *app.application.secret_encoded ? "base64url" : "plain";
}

NameSet restricted_claims(const App& app) {
  NameSet names = app.needed(TraitKind::old_claim);
  std::erase_if(names, [&](const std::string& name) {
    return !is_restricted_claim(name) || is_protocol_claim(name) ||
           app.traits.has(TraitKind::new_claim, name);
  });
  return names;
}

bool should_be_signed_again(const App& app) {
  if (!app.had_hs256()) return false;
  const auto seen = app.traits.latest(TraitKind::new_algorithm);
  const bool tenant_signs_hs256 =
      seen.empty() ? app.application.confidential == true && app.application.algorithm == "HS256"
                   : seen == "HS256";
  return !tenant_signs_hs256 || !restricted_claims(app).empty();
}

Edit::Force force_of_signing(const App& app) {
  return app.secret_is_at_hand() ? Edit::Force::applied : Edit::Force::suggested;
}

MaybeAdvice hs256(const App& app) {
  if (app.client.legacy_id_token || !should_be_signed_again(app)) return {};
  Advice advice{
      "Its ID tokens were signed with its client secret (HS256). An API that checks that, or reads "
      "roles from them, needs them signed again.",
      app.secret_is_at_hand() ? "In the config, set legacy_id_token."
                              : concat({"Save its client secret as ", app.secret_file_name(),
                                        " beside the config, and run plan again."})};
  advice.remedy += " If nothing checks these tokens, list HS256 in not_needed instead.";
  if (!app.client.secret) advice.edits.push_back(secret_file_edit(app));
  advice.edits.push_back(client_edit(
      app, {"legacy_id_token", "secret_encoding"}, Edit::Shape::value,
      {encoding_of(app) == "base64url" ? "base64url" : "plain"}, force_of_signing(app)));
  return advice;
}

MaybeAdvice secret_encoding(const App& app) {
  if (!app.had_hs256() || !app.client.secret) return {};
  const auto encoding = encoding_of(app);
  if (encoding == "neither") {
    return Advice{
        "Its old tokens were not signed with the configured secret, read as it is or as base64url.",
        "Save the application's current client secret in its secret file."};
  }
  if (!app.client.legacy_id_token) return {};
  if (encoding.empty()) {
    return Advice{
        "It is not known whether its secret signs as it is, or as base64url. The wrong one breaks "
        "its API.",
        "Let one more login pass in observe mode, or run `try`.",
        app.mode == Mode::observe ? Severity::change : Severity::note};
  }
  const bool is_plain =
      app.client.legacy_id_token->signing_key.reveal() == app.client.secret->reveal();
  if (is_plain == (encoding == "plain")) return {};
  return Advice{
      concat({"Its old tokens were signed with the secret read as ", encoding,
              ", and the config says otherwise."}),
      concat({"In the config, set legacy_id_token.secret_encoding: ", encoding, "."}),
      Severity::change,
      {client_edit(app, {"legacy_id_token", "secret_encoding"}, Edit::Shape::value, {encoding})}};
}

MaybeAdvice issuer_changes(const App& app) {
  const auto old = app.traits.latest(TraitKind::old_issuer);
  const auto& signing = app.client.legacy_id_token;
  auto next = signing && !signing->issuer.empty() ? signing->issuer
                                                  : app.traits.latest(TraitKind::new_issuer);
  if (next.empty() && app.policy.custom_domain && old == app.policy.custom_domain->tenant_issuer)
    next = "the custom domain";
  if (old.empty() || next.empty() || old == next || !app.needs("iss")) return {};
  Advice advice{concat({"Its tokens' issuer changes from ", old, " to ", next, "."}),
                "Let its API accept the new issuer, and then list iss in not_needed."};
  if (signing || should_be_signed_again(app)) {
    advice.remedy = "In the config, set legacy_id_token.issuer to the old one.";
    advice.edits = {client_edit(app, {"legacy_id_token", "issuer"}, Edit::Shape::value, {old},
                                force_of_signing(app))};
  }
  return advice;
}

MaybeAdvice shorter_lifetime(const App& app) {
  const auto old = parse_duration(app.traits.latest(TraitKind::old_lifetime) + "s");
  auto next = parse_duration(app.traits.latest(TraitKind::new_lifetime) + "s");
  if (!next) next = app.application.token_lifetime;
  if (!old || !next || *next + std::chrono::minutes(1) > *old || !app.needs("exp")) return {};
  return Advice{
      concat({"Its ID tokens lasted ", format_duration(*old), ", and rewritten ones last ",
              format_duration(*next), "."}),
      "At the tenant, raise the application's ID Token Expiration, or list exp in not_needed."};
}

MaybeAdvice narrow_scope(const App& app) {
  const NameSet scopes = scopes_to_add(app);
  if (scopes.empty()) return {};
  return Advice{
      concat({"Its profile held every attribute whatever its scope. Now that needs the scope ",
              in_words(scopes), "."}),
      concat({"In the config, add ", in_words(scopes), " to its add_scopes."}),
      Severity::change,
      {client_edit(app, {"add_scopes"}, Edit::Shape::list, as_list(scopes))}};
}

MaybeAdvice userinfo(const App& app) {
  if (!app.uses("userinfo") || !app.needs("userinfo") || app.policy.legacy.userinfo) return {};
  return Advice{"It reads /userinfo, which no longer has user_id, identities or metadata.",
                "In the config, set legacy.userinfo: true. For metadata, add the Action too.",
                Severity::change,
                {{{"legacy", "userinfo"}, Edit::Shape::value, {"true"}}}};
}

MaybeAdvice action_needed(const App& app) {
  if (app.traits.has(TraitKind::new_algorithm)) return {};
  auto [names, metadata] = action_needs(app);
  names.merge(metadata);
  const bool signed_again = app.client.legacy_id_token.has_value();
  std::erase_if(names, [&](const std::string& name) {
    const bool in_tokens = app.traits.has(TraitKind::old_claim, name);
    if (name == "user_id" || name == "clientID" || name == "identities")
      return signed_again || !in_tokens;
    return !in_tokens && !app.traits.has(TraitKind::old_field, name);
  });
  if (names.empty()) return {};
  return Advice{
      concat({"Its tokens or its profile would lose ", in_words(names), "."}),
      concat({add_the_action,
              " `try` proves it; this finding stays until a rewritten login has shown it."})};
}

MaybeAdvice restricted_claim(const App& app) {
  const NameSet names = restricted_claims(app);
  if (names.empty() || app.client.legacy_id_token || should_be_signed_again(app)) return {};
  return Advice{
      concat({"Its tokens had ", in_words(names),
              ", which an Action may not set. Only an HS256 token that is signed again can have "
              "that."}),
      "Change its API to read that from the app_metadata claim, and then list it in not_needed."};
}

MaybeAdvice loss_of(const NameSet& lost, std::string_view where) {
  if (lost.empty()) return {};
  return Advice{
      concat({"Its rewritten ", where, " lack ", in_words(lost), ", which the old ones had."}),
      concat({add_the_action,
              " If only some users have a name, wait for one of them to log in. If nothing reads "
              "it, list it in not_needed."})};
}

MaybeAdvice old_tokens_unseen(const App& app) {
  if (!app.traits.has(TraitKind::new_algorithm) || app.traits.has(TraitKind::old_algorithm) ||
      app.traits.has(TraitKind::old_claim))
    return {};
  return Advice{"None of its old tokens was seen here, so what it may have lost is not known.",
                "Run `plan --prometheus`, which remembers earlier replicas, or run `try`.",
                Severity::note};
}

MaybeAdvice unkept_names(const App& app) {
  if (!app.uses("unkept_names")) return {};
  return Advice{
      "Its old tokens or profiles have names that were not kept, because they look like data. "
      "Their loss would not be noticed here.",
      "Run `try`, which compares every name.", Severity::note};
}

MaybeAdvice rotation(const App& app) {
  const bool rotates =
      app.application.rotates_refresh_tokens.value_or(app.last_result_is("rotated", "not_rotated"));
  if (!app.refreshes() || !rotates) return {};
  return Advice{
      "The tenant rotates its refresh tokens, and the app drops the new one. Users are logged out "
      "at their second refresh.",
      "At the tenant, turn Refresh Token Rotation off for the application."};
}

MaybeAdvice refresh_without_id_token(const App& app) {
  if (!app.last_result_is("refresh:no_id_token", "rewritten_refresh")) return {};
  return Advice{"The refresh grant gave it no ID token.",
                "The tenant may want it marked OIDC conformant. That turns its old endpoints off, "
                "so do it last."};
}

MaybeAdvice old_refresh_tokens(const App& app) {
  const auto seen = app.traits.last_seen(TraitKind::usage, "old_refresh_token");
  if (!seen) return {};
  return Advice{concat({"Its users hold refresh tokens that work only at the old /delegation. One "
                        "was last seen on ",
                        format_time(*seen).substr(0, 10), "."}),
                "Keep the tenant's /delegation switch on until they are rare. The rest of those "
                "users then log in again.",
                Severity::note};
}

}  // namespace

std::span<const FindingRule> token_rules() {
  static constexpr auto rules = std::to_array<FindingRule>({
      {"hs256", hs256},
      {"secret_encoding", secret_encoding},
      {"lost_claims", [](const App& app) { return loss_of(lost_claims(app), "tokens"); }},
      {"lost_fields", [](const App& app) { return loss_of(lost_fields(app), "profiles"); }},
      {"action_needed", action_needed},
      {"restricted_claim", restricted_claim},
      {"narrow_scope", narrow_scope},
      {"userinfo", userinfo},
      {"issuer_changes", issuer_changes},
      {"shorter_lifetime", shorter_lifetime},
      {"old_tokens_unseen", old_tokens_unseen},
      {"unkept_names", unkept_names},
      {"rotation", rotation},
      {"refresh_without_id_token", refresh_without_id_token},
      {"old_refresh_tokens", old_refresh_tokens},
  });
  return rules;
}

}  // namespace bridge
