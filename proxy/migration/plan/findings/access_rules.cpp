// Findings on whether a rewritten login or refresh will be let through.
#include <fmt/core.h>

#include <array>

#include "proxy/migration/plan/findings/finding.hpp"
#include "rewrite/exchange/grant.hpp"
#include "rewrite/model/dead_end.hpp"

namespace bridge {
namespace {

Severity severity_of(Refused refused) {
  return refused == Refused::perhaps ? Severity::doubt : Severity::change;
}

constexpr FindingRule no_successor_rule{
    "no_successor", "Makes a call that [cannot be rewritten](compatibility.md#what-cannot-work).",
    [](const App& app) -> MaybeAdvice {
      const NameSet used = app.needed(WayKind::no_successor, NameType::keyword);
      std::vector<std::string> texts;
      std::vector<std::string> alternatives;
      for (const DeadEnd* dead_end : dead_ends) {
        if (!used.contains(dead_end->name)) continue;
        // Those calls date from before the client had `social`.
        if (dead_end == &social_token && !app.client.social.empty()) continue;
        texts.push_back(fmt::format("{} ({})", dead_end->description, dead_end->name));
        alternatives.emplace_back(dead_end->alternative);
      }
      if (texts.empty()) return {};
      return Advice{
          fmt::format("It relies on {}. That has no successor, and stops with the old endpoint.",
                      join(texts, " and on ")),
          fmt::format("Change the app to {}. Keep the tenant's old endpoints on until then.",
                      join(alternatives, ", and to ")),
          Severity::blocker};
    }};

constexpr FindingRule addon_rule{
    "addon", "Calls `/delegation` without `api_type`, and has an add-on.",
    [](const App& app) -> MaybeAdvice {
      if (app.application.addons.empty() || !app.uses(Usage::no_api_type) ||
          !app.needs(api_delegation.name))
        return {};
      return Advice{
          fmt::format("It calls /delegation without api_type, which its add-on ({}) answers. A "
                      "rewritten call would get a plain ID token instead.",
                      in_words(app.application.addons)),
          "Get the add-on's token from your own server, and keep delegation in observe mode until "
          "then. If the app wants a plain ID token, list api_delegation in not_needed.",
          Severity::doubt};
    }};

constexpr FindingRule mfa_after_code_rule{
    "mfa_after_code", "Sends an MFA code after a one-time code.",
    [](const App& app) -> MaybeAdvice {
      if (!app.uses(Usage::mfa) || !app.needs("mfa") || app.code_connections().empty() ||
          !app.password_connections().empty())
        return {};
      return Advice{
          "It sends an MFA code with a one-time code, which the first try has already spent.",
          "Change the app to use the MFA grants itself. Keep it in observe mode until then.",
          Severity::blocker};
    }};

constexpr FindingRule password_grant_impossible_rule{
    "password_grant_impossible", "Is third-party or needs an organization, and uses passwords.",
    [](const App& app) -> MaybeAdvice {
      const bool third_party = app.application.first_party == false;
      if (app.password_connections().empty() ||
          (!third_party && app.application.requires_organization != true))
        return {};
      return Advice{fmt::format("It logs in with passwords, and {} cannot have the password grant.",
                                third_party ? "a third-party application"
                                            : "one that requires an organization"),
                    "Change the app to log in through the browser.", Severity::blocker};
    }};

constexpr FindingRule unlisted_connection_rule{
    "unlisted_connection", "Sends codes that would be taken for passwords.",
    [](const App& app) -> MaybeAdvice {
      NameSet unlisted = app.code_connections();
      std::erase_if(unlisted, [&](const std::string& name) {
        return app.policy.legacy.is_passwordless(name);
      });
      if (unlisted.empty()) return {};
      auto listed = app.policy.legacy.passwordless_connections;
      listed.insert(listed.end(), unlisted.begin(), unlisted.end());
      // The list holds for every client, and a database in it would fail all their logins. So it
      // takes the tenant's word, or more people than could share a habit by chance.
      const bool is_certain =
          app.tenant.strategies || std::ranges::all_of(unlisted, [&](const auto& name) {
            const Sketch& people = app.seen.find({WayKind::code_connection, name})->people;
            return app.seen.find({WayKind::sent_code, name}) != nullptr || people.empty() ||
                   people.at_least() >= Observations::crowd;
          });
      return Advice{
          fmt::format("Its one-time codes for {} would be sent on as passwords, and refused.",
                      in_words(unlisted)),
          fmt::format("{} the config, add {} to legacy.passwordless_connections.",
                      is_certain ? "In" : "If those are codes, and not passwords of digits: in",
                      in_words(unlisted)),
          Severity::change,
          {{{"legacy", "passwordless_connections"},
            Edit::Shape::list,
            listed,
            is_certain ? Edit::Force::applied : Edit::Force::suggested}}};
    }};

constexpr FindingRule misplaced_connection_rule{
    "misplaced_connection", "Sends passwords that would be taken for codes.",
    [](const App& app) -> MaybeAdvice {
      NameSet listed = app.password_connections();
      listed.merge(app.names(WayKind::password_connection));
      std::erase_if(listed, [&](const std::string& name) {
        return !app.policy.legacy.is_passwordless(name);
      });
      if (listed.empty()) return {};
      return Advice{
          fmt::format("Its passwords for {} would be sent on as one-time codes, and refused.",
                      in_words(listed)),
          fmt::format("In the config, remove {} from legacy.passwordless_connections.",
                      in_words(listed))};
    }};

constexpr FindingRule spa_rule{
    "spa", "Uses codes, and is of a type that cannot.", [](const App& app) -> MaybeAdvice {
      if (app.application.type != "spa" || app.code_connections().empty()) return {};
      return Advice{
          .text =
              "It logs in with one-time codes, and an application of type SPA cannot "
              "have the Passwordless OTP grant.",
          .remedy = "At the tenant, change its type to Native, and then enable that grant.",
          .attributes = {{"app_type", "native"}}};
    }};

constexpr FindingRule grant_not_enabled_rule{
    "grant_not_enabled", "Lacks a grant that it needs.", [](const App& app) -> MaybeAdvice {
      struct Named {
        GrantKind kind;
        std::string_view type;
        std::string_view title;
      };
      NameSet lacking;
      Json types = Json::array();
      Refused worst = Refused::no;
      for (const auto& [kind, type, title] :
           {Named{GrantKind::otp, otp_grant, "Passwordless OTP"},
            Named{GrantKind::password, password_realm_grant, "Password"},
            Named{GrantKind::mfa, mfa_otp_grant, "MFA"},
            Named{GrantKind::refresh, "refresh_token", "Refresh Token"}}) {
        // The tenant's settings are newer than any refusal.
        const auto& enabled = app.application.grants;
        if (enabled && enabled->contains(type)) continue;
        const Refused refused = enabled && app.uses_grant(kind)
                                    ? Refused::yes
                                    : app.refused(kind, Refusal::grant_not_enabled);
        if (refused == Refused::no || (refused < worst && app.counting == Counting::usual_ways))
          continue;
        if (refused > worst && app.counting == Counting::usual_ways) {
          lacking.clear();
          types = Json::array();
        }
        worst = std::max(worst, refused);
        lacking.emplace(title);
        types.push(type);
      }
      if (lacking.empty()) return {};
      return Advice{
          fmt::format("Its rewritten calls need a grant that is not enabled: {}.",
                      in_words(lacking)),
          fmt::format(
              "{} the tenant, enable {} under the application's Advanced Settings > Grant Types.",
              worst == Refused::yes ? "At" : "If those calls are the app's own: at",
              in_words(lacking)),
          severity_of(worst),
          {},
          {{"grant_types", types}}};
    }};

constexpr FindingRule secret_needed_rule{
    "secret_needed", "Is confidential, and sends no secret or a wrong one.",
    [](const App& app) -> MaybeAdvice {
      const Refused refused = app.login_refused(Refusal::secret_refused);
      const bool lends = !app.client.add_secret_for.empty();
      const bool sends_none = app.uses(Usage::no_credential) || refused == Refused::perhaps;
      if (lends && refused != Refused::no) {
        return Advice{"The tenant refused its last rewritten login for want of the right secret.",
                      "Check that the configured secret is the current one.", severity_of(refused)};
      }
      if (!lends && sends_none &&
          (app.application.confidential == true || refused != Refused::no)) {
        Advice advice{
            "It is a confidential application that sends no secret. The new grants want one.",
            "List the app's servers in add_secret_for, so that the proxy adds the secret for them.",
            app.uses(Usage::no_credential) ? Severity::change : Severity::doubt};
        if (!app.client.secret) {
          if (!app.has_secret_file)
            advice.remedy = fmt::format("Save its client secret as {} beside the config. {}",
                                        app.secret_file_name(), advice.remedy);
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
          Severity::doubt};
    }};

constexpr FindingRule caller_not_listed_rule{
    "caller_not_listed", "Logs in from outside `add_secret_for`.",
    [](const App& app) -> MaybeAdvice {
      if (app.client.add_secret_for.empty() || app.application.confidential == false ||
          !app.has(Flaw::caller_not_listed))
        return {};
      return Advice{
          "Its last login came from outside add_secret_for, and so gets no secret in a rewrite.",
          "List its caller, which the log names, in add_secret_for. Behind a balancer, list the "
          "balancer in callers.trusted_proxies."};
    }};

constexpr FindingRule secret_needed_on_refresh_rule{
    "secret_needed_on_refresh", "Needs the secret on refreshes too.",
    [](const App& app) -> MaybeAdvice {
      if (!app.uses_grant(GrantKind::refresh) || !app.uses(Usage::no_credential) ||
          app.client.add_secret_on_refresh ||
          (!app.is_confidential() &&
           app.refused(GrantKind::refresh, Refusal::secret_refused) != Refused::yes))
        return {};
      return Advice{
          "Its refreshes need the secret too. Whoever gets the secret added can then use a stolen "
          "refresh token.",
          "In the config, set add_secret_on_refresh: true.",
          Severity::change,
          {client_edit(app, {"add_secret_on_refresh"}, Edit::Shape::value, {"true"},
                       Edit::Force::suggested)}};
    }};

constexpr FindingRule audience_unknown_rule{
    "audience_unknown", "Has an audience that the tenant does not know.",
    [](const App& app) -> MaybeAdvice {
      const Refused refused = app.login_refused(Refusal::audience_unknown);
      if (refused == Refused::no) return {};
      return Advice{"The tenant does not know the audience of its rewritten logins.",
                    "In the config, set its audience to the identifier of an API at the tenant.",
                    severity_of(refused)};
    }};

// An app with a few people may never have enough logins for its health to be known.
bool most_are_denied(const App& app) {
  return std::ranges::any_of(app.seen.grants, [&](const auto& grant) {
    const auto& [succeeded, refusals] = grant.second;
    const auto denied = refusals.find(Refusal::denied_by_script);
    return denied != refusals.end() && denied->second.last > succeeded &&
           app.seen.is_half(denied->second.people.people());
  });
}

constexpr FindingRule rewrite_failing_rule{
    "rewrite_failing",
    "Has a [health](health.md) of `checking` or `failing`, or failed and is not `ok` since.",
    [](const App& app) -> MaybeAdvice {
      const std::string remedy =
          "Fix the cause of its failed logins, which the log names, and prove it with `try`. This "
          "finding goes once rewritten logins work again.";
      const auto reason = app.seen.failures.latest();
      const bool is_failing = app.health == Health::failing;
      if (is_failing || (reason && app.seen.failures.times.at(*reason) > app.seen.ok_at)) {
        return Advice{
            fmt::format("Its rewritten logins {}{}.",
                        is_failing ? "are failing" : "were failing, and few have worked since",
                        reason ? ": " + *reason : ""),
            remedy};
      }
      if (app.health == Health::checking) {
        return Advice{
            "Fewer of its rewritten calls are served than usual.",
            "Wait: the proxy is checking why fewer of its calls are served. The log names "
            "the failures.",
            Severity::doubt};
      }
      if (app.health == Health::ok || !most_are_denied(app)) return {};
      return Advice{"A script at the tenant denied its last rewritten login: denied_by_script.",
                    remedy, Severity::doubt};
    }};

constexpr FindingRule not_at_tenant_rule{
    "not_at_tenant", "Is not among the tenant's applications.", [](const App& app) -> MaybeAdvice {
      if (!app.tenant.applications || app.tenant.find_application(app.id) != nullptr) return {};
      return Advice{"The tenant lists no application with this id.",
                    "Check that the sources and the token are for the same tenant."};
    }};

constexpr FindingRule oidc_conformant_rule{
    "oidc_conformant", "Has its old endpoints off, so nothing falls back.",
    [](const App& app) -> MaybeAdvice {
      if (app.application.oidc_conformant != true) return {};
      return Advice{
          "It is marked OIDC conformant, which turns its old endpoints off. There is no fallback, "
          "and no way back to observe.",
          "At the tenant, clear that mark until the app has been upgraded.",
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
                                    rewrite_failing_rule,
                                    not_at_tenant_rule,
                                    oidc_conformant_rule};
  return rules;
}

}  // namespace bridge
