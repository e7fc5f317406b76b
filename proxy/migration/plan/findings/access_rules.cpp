// Findings on whether a rewritten login or refresh will be let through.
#include <fmt/core.h>

#include <array>

#include "proxy/migration/plan/findings/finding.hpp"
#include "rewrite/model/unsupported_call.hpp"

namespace bridge {
namespace {

Severity severity_of(Refused refused) {
  return refused == Refused::perhaps ? Severity::inconclusive : Severity::change;
}

constexpr FindingRule no_successor_rule{
    "no_successor",
    "The app makes a call that [cannot be rewritten](compatibility.md#what-cannot-work).",
    [](const App& app) -> MaybeAdvice {
      const NameSet used = app.needed(BehaviourKind::no_successor, NameType::keyword);
      std::vector<std::string> texts;
      std::vector<std::string> alternatives;
      for (const UnsupportedCall* unsupported : unsupported_calls) {
        if (!used.contains(unsupported->name)) continue;
        // Those calls date from before the client had `social`.
        if (unsupported == &social_token && !app.client.social.empty()) continue;
        texts.push_back(fmt::format("{} ({})", unsupported->description, unsupported->name));
        alternatives.emplace_back(unsupported->alternative);
      }
      if (texts.empty()) return {};
      return Advice{
          fmt::format("The app relies on {}. The proxy cannot rewrite that, so it stops working "
                      "when the old endpoint is switched off.",
                      join(texts, " and on ")),
          fmt::format("Change the app to {}. Keep the tenant's old endpoints on until then.",
                      join(alternatives, ", and to ")),
          Severity::blocker};
    }};

constexpr FindingRule addon_rule{
    "addon", "The app calls `/delegation` without `api_type`, and its application has an add-on.",
    [](const App& app) -> MaybeAdvice {
      if (app.application.addons.empty() || !app.uses(Usage::no_api_type) ||
          !app.needs(api_delegation.name))
        return {};
      return Advice{
          fmt::format("The app calls /delegation without api_type, which its add-on ({}) answers. "
                      "A rewritten call would get a plain ID token instead.",
                      in_words(app.application.addons)),
          "Get the add-on's token from your own server, and keep delegation in observe mode until "
          "then. If the app wants a plain ID token, add api_delegation to its not_needed.",
          Severity::inconclusive};
    }};

constexpr FindingRule mfa_after_code_rule{
    "mfa_after_code", "The app sends `mfa_code` on a passwordless connection.",
    [](const App& app) -> MaybeAdvice {
      if (!app.needs("mfa") || !app.sends_mfa(true)) return {};
      return Advice{
          "The app repeats a passwordless login to add an MFA code. After a rewrite that fails, "
          "because the first attempt uses up the one-time code.",
          "Change the app to use the MFA grants itself. Keep it in observe mode until then.",
          Severity::blocker};
    }};

constexpr FindingRule password_grant_impossible_rule{
    "password_grant_impossible",
    "The app uses passwords, and its application is third-party or requires an organization.",
    [](const App& app) -> MaybeAdvice {
      const bool third_party = app.application.first_party == false;
      if (app.password_connections().empty() ||
          (!third_party && app.application.requires_organization != true))
        return {};
      return Advice{
          fmt::format(
              "The app logs in with passwords, but Auth0 does not allow the Password grant for {}.",
              third_party ? "a third-party application"
                          : "an application that requires an organization"),
          "Change the app to log in through the browser.", Severity::blocker};
    }};

constexpr FindingRule unlisted_connection_rule{
    "unlisted_connection",
    "The app sends one-time codes on a connection that `legacy.passwordless_connections` does not "
    "list.",
    [](const App& app) -> MaybeAdvice {
      NameSet unlisted = app.code_connections();
      std::erase_if(unlisted, [&](const std::string& name) {
        return app.policy.legacy.is_passwordless(name);
      });
      if (unlisted.empty()) return {};
      auto listed = app.policy.legacy.passwordless_connections;
      listed.insert(listed.end(), unlisted.begin(), unlisted.end());
      // The list holds for every client, and a database in it would fail all their logins. So it
      // is changed only if the tenant confirms it, or several people send codes.
      const bool is_certain =
          app.tenant.strategies || std::ranges::all_of(unlisted, [&](const auto& name) {
            const Sketch& people = app.seen.find({BehaviourKind::code_connection, name})->people;
            return app.seen.find({BehaviourKind::sent_code, name}) != nullptr || people.empty() ||
                   people.at_least() >= Observations::crowd;
          });
      return Advice{
          fmt::format("Logins on {} would fail after a rewrite: the proxy would send their "
                      "one-time codes as passwords.",
                      in_words(unlisted)),
          fmt::format(
              "{} the config, add {} to legacy.passwordless_connections.",
              is_certain
                  ? "In"
                  : "Check that they are one-time codes, and not numeric passwords. Then, in",
              in_words(unlisted)),
          Severity::change,
          {{{"legacy", "passwordless_connections"},
            Edit::Shape::list,
            listed,
            is_certain ? Edit::Force::applied : Edit::Force::suggested}}};
    }};

constexpr FindingRule misplaced_connection_rule{
    "misplaced_connection",
    "The app sends passwords on a connection that `legacy.passwordless_connections` lists.",
    [](const App& app) -> MaybeAdvice {
      NameSet listed = app.password_connections();
      listed.merge(app.names(BehaviourKind::password_connection));
      std::erase_if(listed, [&](const std::string& name) {
        return !app.policy.legacy.is_passwordless(name);
      });
      if (listed.empty()) return {};
      return Advice{fmt::format("Logins on {} would fail after a rewrite: the proxy would send "
                                "their passwords as one-time codes.",
                                in_words(listed)),
                    fmt::format("In the config, remove {} from legacy.passwordless_connections.",
                                in_words(listed))};
    }};

constexpr FindingRule spa_rule{
    "spa", "The app uses one-time codes, and its application type is Single Page Application.",
    [](const App& app) -> MaybeAdvice {
      if (app.application.type != "spa" || app.code_connections().empty()) return {};
      return Advice{.problem =
                        "The app logs in with one-time codes, but Auth0 does not allow the "
                        "Passwordless OTP grant for a Single Page Application.",
                    .step =
                        "In the Auth0 Dashboard, change the application's type to Native, and then "
                        "enable that grant.",
                    .attributes = {{"app_type", "native"}}};
    }};

constexpr FindingRule grant_not_enabled_rule{
    "grant_not_enabled",
    "The tenant's settings lack a grant that the app needs, or the tenant refused that grant.",
    [](const App& app) -> MaybeAdvice {
      NameSet lacking;
      Json types = Json::array();
      Refused worst = Refused::no;
      for (const auto& [kind, type, title] : named_grants) {
        // The tenant's settings are newer than any refusal.
        const auto& enabled = app.application.grants;
        if (enabled && enabled->contains(type)) continue;
        const Refused refused = enabled && app.uses_grant(kind)
                                    ? Refused::yes
                                    : app.refused(kind, Refusal::grant_not_enabled);
        if (refused == Refused::no || (refused < worst && app.counting == Counting::common_only))
          continue;
        if (refused > worst && app.counting == Counting::common_only) {
          lacking.clear();
          types = Json::array();
        }
        worst = std::max(worst, refused);
        lacking.emplace(title);
        types.push(type);
      }
      if (lacking.empty()) return {};
      return Advice{
          fmt::format("The app's rewritten calls need a grant that is not enabled: {}.",
                      in_words(lacking)),
          fmt::format(
              "{} the Auth0 Dashboard, enable {} under the application's Advanced Settings > Grant "
              "Types.",
              worst == Refused::yes ? "In" : "Check that those calls came from the app. Then, in",
              in_words(lacking)),
          severity_of(worst),
          {},
          {{"grant_types", types}}};
    }};

constexpr FindingRule secret_needed_rule{
    "secret_needed",
    "The application is confidential, and its rewritten logins have no client secret or a wrong "
    "one.",
    [](const App& app) -> MaybeAdvice {
      const Refused refused = app.login_refused(Refusal::secret_refused);
      const bool lends = !app.client.add_secret_for.empty();
      const bool sends_none = app.uses(Usage::no_credential) || refused == Refused::perhaps;
      if (lends && refused != Refused::no) {
        return Advice{
            "The tenant refused the app's last rewritten login because the client secret was "
            "wrong.",
            "Copy the application's current Client Secret from the Auth0 Dashboard into the "
            "client's secret_file.",
            severity_of(refused)};
      }
      if (!lends && sends_none &&
          (app.application.confidential == true || refused != Refused::no)) {
        Advice advice{
            "The app sends no client secret, but the new grants require one from a confidential "
            "application.",
            "List the addresses of the app's servers in add_secret_for, so that the proxy adds the "
            "secret for them.",
            app.uses(Usage::no_credential) ? Severity::change : Severity::inconclusive};
        if (!app.client.secret) {
          if (!app.has_secret_file)
            advice.step = fmt::format(
                "Copy the application's Client Secret from the Auth0 Dashboard into the file {}, "
                "next to the config. {}",
                app.secret_file_name(), advice.step);
          advice.edits.push_back(secret_file_edit(app));
        }
        advice.edits.push_back(client_edit(app, {"add_secret_for"}, Edit::Shape::list,
                                           {"YOUR_APP_SERVERS"}, Edit::Force::suggested));
        return advice;
      }
      if (app.login_refused(Refusal::callers_secret_refused) == Refused::no ||
          app.has(Flaw::caller_not_listed))
        return {};
      return Advice{
          "The tenant refused a rewritten login that had a wrong secret, or came from outside "
          "add_secret_for.",
          "Check that the app's own secret is the current one, or that add_secret_for lists all of "
          "its servers.",
          Severity::inconclusive};
    }};

constexpr FindingRule caller_not_listed_rule{
    "caller_not_listed", "The app logs in from an address that `add_secret_for` does not list.",
    [](const App& app) -> MaybeAdvice {
      if (app.client.add_secret_for.empty() || app.application.confidential == false ||
          !app.has(Flaw::caller_not_listed))
        return {};
      return Advice{
          "Some of the app's logins come from outside add_secret_for. After a rewrite they get no "
          "client secret, and fail.",
          "Find the caller's address in the proxy's log, and add it to add_secret_for. If it is a "
          "load balancer, add it to callers.trusted_proxies."};
    }};

constexpr FindingRule secret_needed_on_refresh_rule{
    "secret_needed_on_refresh", "A confidential app renews tokens without its client secret.",
    [](const App& app) -> MaybeAdvice {
      if (!app.uses_grant(GrantKind::refresh) || !app.uses(Usage::no_credential) ||
          app.client.add_secret_on_refresh ||
          (!app.is_confidential() &&
           app.refused(GrantKind::refresh, Refusal::secret_refused) != Refused::yes))
        return {};
      return Advice{
          "The app renews tokens without its client secret, which the Refresh Token grant "
          "requires.",
          "Set add_secret_on_refresh: true for the client. Note that any caller in add_secret_for "
          "can then use a stolen refresh token.",
          Severity::change,
          {client_edit(app, {"add_secret_on_refresh"}, Edit::Shape::value, {"true"},
                       Edit::Force::suggested)}};
    }};

constexpr FindingRule audience_unknown_rule{
    "audience_unknown", "The tenant has no API with the client's `audience`.",
    [](const App& app) -> MaybeAdvice {
      const Refused refused = app.login_refused(Refusal::audience_unknown);
      if (refused == Refused::no) return {};
      return Advice{
          "The tenant refuses the app's rewritten logins because it does not know their audience.",
          "Set the client's audience to an identifier from Applications > APIs in the Auth0 "
          "Dashboard.",
          severity_of(refused)};
    }};

constexpr FindingRule not_at_tenant_rule{
    "not_at_tenant", "The tenant's settings have no application with this client id.",
    [](const App& app) -> MaybeAdvice {
      if (!app.tenant.applications || app.tenant.find_application(app.id) != nullptr) return {};
      return Advice{
          "The tenant has no application with this client id.",
          "Check the id, and that the proxy and the Management API token are for the same tenant."};
    }};

constexpr FindingRule oidc_conformant_rule{
    "oidc_conformant", "The application is marked OIDC Conformant.",
    [](const App& app) -> MaybeAdvice {
      if (app.application.oidc_conformant != true) return {};
      return Advice{
          "The application is marked OIDC Conformant, which turns its old endpoints off. The proxy "
          "cannot fall back or roll back.",
          "In the Auth0 Dashboard, turn off OIDC Conformant under the application's Advanced "
          "Settings > OAuth, until the app is upgraded.",
          Severity::note,
          {},
          {{"oidc_conformant", false}}};
    }};

}  // namespace

std::span<const FindingRule> access_rules() {
  static constexpr std::array rules{no_successor_rule,
                                    addon_rule,
                                    mfa_after_code_rule,
                                    password_grant_impossible_rule,
                                    unlisted_connection_rule,
                                    misplaced_connection_rule,
                                    spa_rule,
                                    grant_not_enabled_rule,
                                    secret_needed_rule,
                                    caller_not_listed_rule,
                                    secret_needed_on_refresh_rule,
                                    audience_unknown_rule,
                                    not_at_tenant_rule,
                                    oidc_conformant_rule};
  return rules;
}

}  // namespace bridge
