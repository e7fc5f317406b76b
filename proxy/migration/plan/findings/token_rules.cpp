// Findings on whether an app's tokens are still signed, and last, as they did.
#include <fmt/core.h>

#include <array>

#include "proxy/migration/plan/findings/finding.hpp"
#include "proxy/migration/plan/findings/losses.hpp"
#include "rewrite/identity/old_profile.hpp"

namespace bridge {
namespace {

// `plain`, `base64url`, `neither`, `secret_changed`, or empty if it is not known.
std::string encoding_of(const App& app) {
  const auto seen = app.seen.secret_encodings.latest();
  if (seen || !app.application.secret_encoded) return seen.value_or("");
  return *app.application.secret_encoded ? "base64url" : "plain";
}

NameSet restricted_claims(const App& app) {
  NameSet names = app.old_names(Surface::token);
  std::erase_if(names, [&](const std::string& name) {
    return !is_restricted_claim(name) || is_protocol_claim(name) ||
           app.seen.replies(Surface::token, Side::rewritten).find(name) != nullptr;
  });
  return names;
}

bool should_be_signed_again(const App& app) {
  if (!app.had_hs256()) return false;
  const auto seen = app.seen.new_form.algorithms.latest();
  const bool tenant_signs_hs256 =
      seen ? seen == "HS256"
           : app.application.confidential == true && app.application.algorithm == "HS256";
  return !tenant_signs_hs256 || !restricted_claims(app).empty();
}

Edit::Force force_of_signing(const App& app) {
  return app.secret_is_at_hand() ? Edit::Force::applied : Edit::Force::suggested;
}

constexpr FindingRule hs256_rule{
    "hs256", "The app's old ID tokens were HS256, and the client has no `legacy_id_token`.",
    [](const App& app) -> MaybeAdvice {
      if (app.client.legacy_id_token || !should_be_signed_again(app)) return {};
      Advice advice{
          "The app's old ID tokens were signed with its client secret (HS256). An API that checks "
          "that signature, or reads roles from them, would refuse rewritten ones.",
          app.secret_is_at_hand()
              ? "Set legacy_id_token for the client, so that the proxy signs tokens the old way."
              : fmt::format("Copy the application's Client Secret from the Auth0 Dashboard into "
                            "the file {}, next to the config. Then set legacy_id_token, so that "
                            "the proxy signs tokens the old way.",
                            app.secret_file_name())};
      advice.step +=
          " If no API checks these tokens, add `not_needed: [HS256]` to the client instead.";
      if (!app.client.secret) advice.edits.push_back(secret_file_edit(app));
      advice.edits.push_back(client_edit(
          app, {"legacy_id_token", "secret_encoding"}, Edit::Shape::value,
          {encoding_of(app) == "base64url" ? "base64url" : "plain"}, force_of_signing(app)));
      return advice;
    }};

constexpr FindingRule secret_encoding_rule{
    "secret_encoding",
    "The proxy may sign the app's tokens with the wrong key. Older secrets are base64url-encoded, "
    "and newer ones are used as they are.",
    [](const App& app) -> MaybeAdvice {
      if (!app.had_hs256() || !app.client.secret) return {};
      const auto encoding = encoding_of(app);
      if (encoding == "neither") {
        return Advice{
            "The configured client secret is not the one that signed the app's old tokens.",
            "Copy the application's current Client Secret from the Auth0 Dashboard into the "
            "client's secret_file."};
      }
      if (!app.client.legacy_id_token) return {};
      if (encoding == secret_changed) {
        return Advice{
            .problem =
                "The client's secret has changed since an old token was last checked against it. "
                "If it is wrong, the app's API refuses every rewritten token.",
            .step =
                "Let one login pass in observe mode, which checks it. If the old endpoints are "
                "off, test a login against your API.",
            .severity = Severity::inconclusive};
      }
      if (encoding.empty()) {
        return Advice{
            "It is not known whether the app's client secret is base64url-encoded. With the wrong "
            "secret_encoding, its API would refuse every token.",
            "Let one more login pass in observe mode, which shows the encoding. Or run plan with "
            "--tenant-token-file."};
      }
      const bool is_plain =
          app.client.legacy_id_token->signing_key.reveal() == app.client.secret->reveal();
      if (is_plain == (encoding == "plain")) return {};
      return Advice{
          fmt::format("The app's old tokens were signed with the secret encoding {}, but the "
                      "config has the other one. Its API would refuse every rewritten token.",
                      encoding),
          fmt::format("In the config, set legacy_id_token.secret_encoding: {}.", encoding),
          Severity::change,
          {client_edit(app, {"legacy_id_token", "secret_encoding"}, Edit::Shape::value,
                       {encoding})}};
    }};

constexpr FindingRule restricted_claim_rule{
    "restricted_claim",
    "The app's old tokens had a claim that Auth0 does not let an Action set, such as `roles`, and "
    "they were not HS256.",
    [](const App& app) -> MaybeAdvice {
      const NameSet names = restricted_claims(app);
      if (names.empty() || app.client.legacy_id_token || should_be_signed_again(app)) return {};
      return Advice{fmt::format("The app's old tokens had {}, which Auth0 does not let an Action "
                                "set. The proxy can restore that only in HS256 tokens.",
                                in_words(names)),
                    fmt::format("Change its API to read that from the app_metadata claim, and then "
                                "add {} to the client's not_needed.",
                                typed_in_words(NameType::claim, names))};
    }};

constexpr FindingRule issuer_changes_rule{
    "issuer_changes",
    "Rewritten ID tokens have a different `iss`, as happens with a custom domain.",
    [](const App& app) -> MaybeAdvice {
      const auto old = app.seen.old_form.issuers.latest().value_or("");
      const auto& signing = app.client.legacy_id_token;
      auto next = signing && !signing->issuer.empty()
                      ? signing->issuer
                      : app.seen.new_form.issuers.latest().value_or("");
      if (next.empty() && app.policy.custom_domain &&
          old == app.policy.custom_domain->tenant_issuer)
        next = "the custom domain";
      if (old.empty() || next.empty() || old == next || !app.needs("iss") ||
          !app.knows_old_tokens())
        return {};
      Advice advice{
          fmt::format("After a rewrite, the issuer of the app's tokens changes from {} to {}.", old,
                      next),
          "Make its API accept the new issuer, and then add iss to the client's not_needed."};
      if (signing || should_be_signed_again(app)) {
        advice.step = "In the config, set legacy_id_token.issuer to the old one.";
        advice.edits = {client_edit(app, {"legacy_id_token", "issuer"}, Edit::Shape::value, {old},
                                    force_of_signing(app))};
      }
      return advice;
    }};

constexpr FindingRule shorter_lifetime_rule{
    "shorter_lifetime", "Rewritten ID tokens expire sooner than the old ones did.",
    [](const App& app) -> MaybeAdvice {
      // Logins and renewals may differ, so the last one seen would depend on the order of calls.
      const auto& lifetimes = app.seen.old_form.lifetimes.times;
      const auto old = lifetimes.empty() ? std::nullopt : std::optional(lifetimes.rbegin()->first);
      auto next = app.seen.new_form.lifetimes.latest();
      if (!next) next = app.application.token_lifetime;
      if (!old || !next || *next + std::chrono::minutes(1) > *old || !app.needs("exp") ||
          !app.knows_old_tokens())
        return {};
      return Advice{.problem = fmt::format(
                        "The app's old ID tokens lasted {}, but rewritten ones last only {}.",
                        format_duration(*old), format_duration(*next)),
                    .step =
                        "If that is acceptable, add exp to the client's not_needed. Otherwise "
                        "raise the application's ID Token Expiration in the Auth0 Dashboard.",
                    .attributes = {
                        {"jwt_configuration.lifetime_in_seconds", *old / std::chrono::seconds(1)}}};
    }};

constexpr FindingRule rotation_rule{
    "rotation", "The app renews tokens, and its application has Refresh Token Rotation on.",
    [](const App& app) -> MaybeAdvice {
      if (!app.uses_grant(GrantKind::refresh) ||
          !app.application.rotates_refresh_tokens.value_or(app.has(Flaw::rotated)))
        return {};
      return Advice{
          .problem =
              "Users would be logged out at their second renewal: the tenant rotates refresh "
              "tokens, and the app does not store the new one.",
          .step = "In the Auth0 Dashboard, turn Refresh Token Rotation off for the application.",
          .attributes = {{"refresh_token.rotation_type", "non-rotating"}}};
    }};

constexpr FindingRule sessions_expire_rule{
    "sessions_expire",
    "The app renews tokens, and its application has Refresh Token Expiration on.",
    [](const App& app) -> MaybeAdvice {
      if (!app.application.refresh_tokens_expire || !app.uses_grant(GrantKind::refresh)) return {};
      return Advice{
          "The refresh tokens of rewritten logins will expire, and their users must then log in "
          "again.",
          "If they should stay logged in, turn Refresh Token Expiration off for the application in "
          "the Auth0 Dashboard.",
          Severity::note};
    }};

constexpr FindingRule refresh_without_id_token_rule{
    "refresh_without_id_token", "The Refresh Token grant returned no ID token.",
    [](const App& app) -> MaybeAdvice {
      // Only a real refresh token gets this far, and no refresh then succeeds to make it common.
      const Refused refused = app.refused(GrantKind::refresh, Refusal::no_id_token);
      if (refused == Refused::no) return {};
      return Advice{"The app's rewritten renewals fail, because the tenant returns no ID token.",
                    "Try marking the application OIDC Conformant in the Auth0 Dashboard. That "
                    "turns its old endpoints off, so do it last.",
                    refused == Refused::yes ? Severity::change : Severity::inconclusive};
    }};

constexpr FindingRule old_refresh_tokens_rule{
    "old_refresh_tokens",
    "Some users hold refresh tokens from the old `/oauth/ro`. See [keeping "
    "sessions](../sessions.md).",
    [](const App& app) -> MaybeAdvice {
      if (!app.uses(Usage::old_refresh_token) || !app.needs("old_refresh_tokens")) return {};
      const Time seen = app.seen.find(Behaviour::of(Usage::old_refresh_token))->last;
      return Advice{
          fmt::format("The app's users hold old refresh tokens, which stop working when "
                      "/delegation is switched off. One was last seen on {}.",
                      format_time(seen).substr(0, 10)),
          app.client.keep_sessions
              ? "Keep the tenant's /delegation switch on until nearly all of those sessions are "
                "kept. Users who do not return before then must log in again."
              : "Keep the tenant's /delegation switch on until few are left; those users must then "
                "log in again. Or set keep_sessions, so that active sessions survive the "
                "switch-off (see docs/sessions.md).",
          Severity::note};
    }};

}  // namespace

std::span<const FindingRule> token_rules() {
  static constexpr std::array rules{
      hs256_rule,           secret_encoding_rule,          restricted_claim_rule,
      issuer_changes_rule,  shorter_lifetime_rule,         rotation_rule,
      sessions_expire_rule, refresh_without_id_token_rule, old_refresh_tokens_rule};
  return rules;
}

}  // namespace bridge
