// Findings on the Facebook and Google logins of a client with `social`.
#include <fmt/core.h>

#include <array>

#include "proxy/migration/plan/findings/finding.hpp"
#include "rewrite/model/unsupported_call.hpp"

namespace bridge {
namespace {

// A made-up token cannot cause these refusals, so one is enough.
bool is_refused_now(const App& app, Provider provider, Refusal refusal) {
  return app.refused(grant_for(provider), refusal) == Refused::yes;
}

// Nothing if neither the tenant's settings nor a login has shown it.
std::optional<bool> is_exchange_on(const App& app, Provider provider) {
  // The tenant's settings are newer than any login.
  const auto& settings = app.application.native_social;
  if (const auto found = settings.find(provider); found != settings.end()) return found->second;
  if (is_refused_now(app, provider, Refusal::grant_not_enabled)) return false;
  if (app.record_of(grant_for(provider)).succeeded != no_time) return true;
  // The tenant leaves out a setting that was never made.
  if (app.tenant.find_application(app.id) != nullptr) return false;
  return std::nullopt;
}

Advice enable_exchange(const App& app, const NameSet& titles, Severity severity) {
  Json setting = Json::object({});
  for (const Provider provider : providers) {
    if (app.client.social.has(provider))
      setting.append(name_of(provider), Json::object({{"enabled", true}}));
  }
  const bool is_known = severity == Severity::change;
  return {fmt::format("The app's {} logins need the tenant's native token exchange, which {}.",
                      in_words(titles), is_known ? "is off" : "has not been seen to work"),
          fmt::format("{} the Auth0 Dashboard, turn on {} under the application's Advanced "
                      "Settings > Device Settings > Native Social Login.",
                      is_known ? "In"
                               : "To see whether it is on, run plan with --tenant-token-file, or "
                                 "wait for a rewritten social login. If it is off, then in",
                      in_words(titles)),
          severity,
          {},
          {{"native_social_login", std::move(setting)}}};
}

constexpr FindingRule social_not_native_rule{
    "social_not_native", "The client has `social`, and its application type is not Native.",
    [](const App& app) -> MaybeAdvice {
      const std::string& type = app.application.type;
      if (app.client.social.empty() || type.empty() || type == "native") return {};
      return Advice{
          .problem = fmt::format(
              "The app's social logins need an application of type Native, and it is {}.{}", type,
              app.application.trusts_ip_header == true
                  ? " A Native one cannot have Trust Token Endpoint IP Header, so without a custom "
                    "domain its users will share the proxy's address."
                  : ""),
          .step = "In the Auth0 Dashboard, change the application's type to Native.",
          .attributes = {{"app_type", "native"}}};
    }};

constexpr FindingRule social_not_enabled_rule{
    "social_not_enabled",
    "The client has `social`, and the tenant's [token exchange](../social.md) is off or not known "
    "to be on.",
    [](const App& app) -> MaybeAdvice {
      NameSet off;
      NameSet unknown;
      for (const Provider provider : providers) {
        if (!app.client.social.has(provider)) continue;
        const auto is_on = is_exchange_on(app, provider);
        if (is_on != true) (is_on ? off : unknown).emplace(title_of(provider));
      }
      if (!off.empty()) return enable_exchange(app, off, Severity::change);
      if (!unknown.empty()) return enable_exchange(app, unknown, Severity::inconclusive);
      return {};
    }};

constexpr FindingRule facebook_refused_rule{
    "facebook_refused", "Facebook or the tenant refused the last rewritten Facebook login.",
    [](const App& app) -> MaybeAdvice {
      const auto& facebook = app.client.social.facebook;
      if (!facebook) return {};
      constexpr std::string_view until = "This clears once a rewritten Facebook login works.";
      if (is_refused_now(app, Provider::facebook, Refusal::app_secret_refused)) {
        return Advice{
            fmt::format("The app's Facebook logins cannot be rewritten: Facebook refuses the "
                        "secret of the Facebook app {}.",
                        facebook->id),
            fmt::format("Save the Facebook app's current secret in the file that "
                        "social.facebook.app_secret_file names. `check --online` tests it. {}",
                        until)};
      }
      // Each of these may be about one user alone.
      if (is_refused_now(app, Provider::facebook, Refusal::conversion_refused)) {
        return Advice{
            "Facebook would not convert the token of the app's last Facebook login.",
            fmt::format("Check with `try` that the app sends long-lived Facebook tokens. {}",
                        until),
            Severity::inconclusive};
      }
      if (!is_refused_now(app, Provider::facebook, Refusal::exchange_refused)) return {};
      return Advice{
          "The tenant refused the app's last Facebook login, which Facebook had accepted.",
          fmt::format("In the Auth0 Dashboard, check that the Facebook connection has the app id "
                      "{}, and is enabled for the application. {}",
                      facebook->id, until),
          Severity::inconclusive};
    }};

// A client without `social` has one name for all such calls, so they must be seen again.
constexpr FindingRule social_unseen_rule{
    "social_unseen", "The app has made no social login since `social` was added to its config.",
    [](const App& app) -> MaybeAdvice {
      const Behaviour unsorted{BehaviourKind::no_successor, std::string(social_token.name)};
      if (app.client.social.empty() || !app.needs(social_token.name) || !app.does(unsorted))
        return {};
      const Time before = app.seen.find(unsorted)->last;
      const Use* const calls = app.seen.find(Behaviour::of(oauth_access_token));
      if (calls != nullptr && calls->last > before) return {};
      return Advice{
          "The app's social logins were all seen before it had `social`, so it is not known which "
          "of them can be rewritten.",
          "Give every replica this config, wait for some social logins, and run `plan` again.",
          Severity::inconclusive};
    }};

constexpr FindingRule facebook_email_rule{
    "facebook_email",
    "The app has Facebook logins, and Auth0's token exchange sets `email_verified` to false.",
    [](const App& app) -> MaybeAdvice {
      if (!app.client.social.facebook || !is_needed(app.client, NameType::claim, "email_verified"))
        return {};
      return Advice{
          "After a rewritten Facebook login, the tenant sets the user's email_verified to false.",
          "Check that no Action or API refuses such users. Then add claim:email_verified to the "
          "client's not_needed.",
          Severity::note};
    }};

}  // namespace

std::span<const FindingRule> social_rules() {
  static constexpr std::array rules{social_not_native_rule, social_not_enabled_rule,
                                    facebook_refused_rule, social_unseen_rule, facebook_email_rule};
  return rules;
}

}  // namespace bridge
