// Findings on whether an app's tokens are still signed, and last, as they did.
#include <fmt/core.h>

#include <array>

#include "proxy/migration/plan/findings/finding.hpp"
#include "proxy/migration/plan/findings/losses.hpp"
#include "rewrite/identity/old_profile.hpp"

namespace bridge {
namespace {

// `plain`, `base64url`, `neither`, or empty if it is not known.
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
    "hs256", "Had tokens signed with its secret.", [](const App& app) -> MaybeAdvice {
      if (app.client.legacy_id_token || !should_be_signed_again(app)) return {};
      Advice advice{
          "Its ID tokens were signed with its client secret (HS256). An API that checks that, or "
          "reads roles from them, needs them signed again.",
          app.secret_is_at_hand()
              ? "In the config, set legacy_id_token."
              : fmt::format("Save its client secret as {} beside the config, and run plan again.",
                            app.secret_file_name())};
      advice.remedy += " If nothing checks these tokens, list HS256 in not_needed instead.";
      if (!app.client.secret) advice.edits.push_back(secret_file_edit(app));
      advice.edits.push_back(client_edit(
          app, {"legacy_id_token", "secret_encoding"}, Edit::Shape::value,
          {encoding_of(app) == "base64url" ? "base64url" : "plain"}, force_of_signing(app)));
      return advice;
    }};

constexpr FindingRule secret_encoding_rule{
    "secret_encoding", "May be signed again with the wrong key.",
    [](const App& app) -> MaybeAdvice {
      if (!app.had_hs256() || !app.client.secret) return {};
      const auto encoding = encoding_of(app);
      if (encoding == "neither") {
        return Advice{
            "Its old tokens were not signed with the configured secret, read as it is or as "
            "base64url.",
            "Save the application's current client secret in its secret file."};
      }
      if (!app.client.legacy_id_token) return {};
      if (encoding.empty()) {
        return Advice{
            "It is not known whether its secret signs as it is, or as base64url. The wrong one "
            "breaks its API.",
            "Let one more login pass in observe mode, to confirm its secret_encoding. Or give plan "
            "--tenant-token-file."};
      }
      const bool is_plain =
          app.client.legacy_id_token->signing_key.reveal() == app.client.secret->reveal();
      if (is_plain == (encoding == "plain")) return {};
      return Advice{
          fmt::format("Its old tokens were signed with the secret read as {}, and the config says "
                      "otherwise.",
                      encoding),
          fmt::format("In the config, set legacy_id_token.secret_encoding: {}.", encoding),
          Severity::change,
          {client_edit(app, {"legacy_id_token", "secret_encoding"}, Edit::Shape::value,
                       {encoding})}};
    }};

constexpr FindingRule restricted_claim_rule{
    "restricted_claim", "Had a claim that no Action may set.", [](const App& app) -> MaybeAdvice {
      const NameSet names = restricted_claims(app);
      if (names.empty() || app.client.legacy_id_token || should_be_signed_again(app)) return {};
      return Advice{fmt::format("Its tokens had {}, which an Action may not set. Only an HS256 "
                                "token that is signed again can have that.",
                                in_words(names)),
                    fmt::format("Change its API to read that from the app_metadata claim, and then "
                                "list {} in not_needed.",
                                typed_in_words(NameType::claim, names))};
    }};

constexpr FindingRule issuer_changes_rule{
    "issuer_changes", "Gets tokens with another `iss`.", [](const App& app) -> MaybeAdvice {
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
      Advice advice{fmt::format("Its tokens' issuer changes from {} to {}.", old, next),
                    "Let its API accept the new issuer, and then list iss in not_needed."};
      if (signing || should_be_signed_again(app)) {
        advice.remedy = "In the config, set legacy_id_token.issuer to the old one.";
        advice.edits = {client_edit(app, {"legacy_id_token", "issuer"}, Edit::Shape::value, {old},
                                    force_of_signing(app))};
      }
      return advice;
    }};

constexpr FindingRule shorter_lifetime_rule{
    "shorter_lifetime", "Gets tokens that expire sooner.", [](const App& app) -> MaybeAdvice {
      const auto old = app.seen.old_form.lifetimes.latest();
      auto next = app.seen.new_form.lifetimes.latest();
      if (!next) next = app.application.token_lifetime;
      if (!old || !next || *next + std::chrono::minutes(1) > *old || !app.needs("exp") ||
          !app.knows_old_tokens())
        return {};
      return Advice{.text = fmt::format("Its ID tokens lasted {}, and rewritten ones last {}.",
                                        format_duration(*old), format_duration(*next)),
                    .remedy =
                        "List exp in not_needed, or at the tenant raise the application's ID Token "
                        "Expiration.",
                    .attributes = {
                        {"jwt_configuration.lifetime_in_seconds", *old / std::chrono::seconds(1)}}};
    }};

constexpr FindingRule rotation_rule{
    "rotation", "Would drop its rotated refresh tokens.", [](const App& app) -> MaybeAdvice {
      if (!app.uses_grant(GrantKind::refresh) ||
          !app.application.rotates_refresh_tokens.value_or(app.has(Flaw::rotated)))
        return {};
      return Advice{.text =
                        "The tenant rotates its refresh tokens, and the app drops the new one. "
                        "Users are logged out at their second refresh.",
                    .remedy = "At the tenant, turn Refresh Token Rotation off for the application.",
                    .attributes = {{"refresh_token.rotation_type", "non-rotating"}}};
    }};

constexpr FindingRule refresh_without_id_token_rule{
    "refresh_without_id_token", "Gets no ID token from a refresh.",
    [](const App& app) -> MaybeAdvice {
      // Only a real refresh token gets this far, and no refresh then succeeds to make it usual.
      const Refused refused = app.refused(GrantKind::refresh, Refusal::no_id_token);
      if (refused == Refused::no) return {};
      return Advice{"The refresh grant gave it no ID token.",
                    "The tenant may want it marked OIDC conformant. That turns its old endpoints "
                    "off, so do it last.",
                    refused == Refused::yes ? Severity::change : Severity::doubt};
    }};

constexpr FindingRule old_refresh_tokens_rule{
    "old_refresh_tokens", "Has users whose refresh tokens need `/delegation`.",
    [](const App& app) -> MaybeAdvice {
      if (!app.uses(Usage::old_refresh_token) || !app.needs("old_refresh_tokens")) return {};
      const Time seen = app.seen.find(Way::of(Usage::old_refresh_token))->last;
      return Advice{
          fmt::format("Its users hold refresh tokens that work only at the old /delegation. One "
                      "was last seen on {}.",
                      format_time(seen).substr(0, 10)),
          app.client.keep_sessions
              ? "Keep the tenant's /delegation switch on until nearly all of their renewals have a "
                "twin. Users who stay away until then log in again."
              : "Keep the tenant's /delegation switch on until they are rare. The rest of those "
                "users then log in again. Or set keep_sessions, so that active sessions outlast "
                "the switch: docs/sessions.md has the steps and the price.",
          Severity::note};
    }};

}  // namespace

std::span<const FindingRule> token_rules() {
  static constexpr std::array rules{hs256_rule,
                                    secret_encoding_rule,
                                    restricted_claim_rule,
                                    issuer_changes_rule,
                                    shorter_lifetime_rule,
                                    rotation_rule,
                                    refresh_without_id_token_rule,
                                    old_refresh_tokens_rule};
  return rules;
}

}  // namespace bridge
