// Findings on whether a rewritten login or refresh will be let through.
#include <array>

#include "rewrite/exchange/grant.hpp"
#include "rewrite/model/dead_end.hpp"
#include "rewrite/plan/finding.hpp"

namespace bridge {
namespace {

MaybeAdvice no_successor(const App& app) {
  std::vector<std::string> texts;
  std::vector<std::string> alternatives;
  for (const DeadEnd* dead_end : dead_ends) {
    if (!app.needed(TraitKind::no_successor).contains(dead_end->name)) continue;
    texts.push_back(concat({dead_end->description, " (", dead_end->name, ")"}));
    alternatives.emplace_back(dead_end->alternative);
  }
  if (texts.empty()) return {};
  return Advice{concat({"It relies on ", join(texts, " and on "),
                        ". That has no successor, and stops with the old endpoint."}),
                concat({"Change the app to ", join(alternatives, ", and to "),
                        ". Keep the tenant's old endpoints on until then."}),
                Severity::blocker};
}

MaybeAdvice mfa_after_code(const App& app) {
  if (!app.uses("mfa") || !app.needs("mfa") || app.code_connections().empty() ||
      !app.password_connections().empty())
    return {};
  return Advice{"It sends an MFA code with a one-time code, which the first try has already spent.",
                "Change the app to use the MFA grants itself. Keep it in observe mode until then.",
                Severity::blocker};
}

MaybeAdvice cannot_have_password_grant(const App& app) {
  const bool third_party = app.application.first_party == false;
  if (app.password_connections().empty() ||
      (!third_party && app.application.requires_organization != true))
    return {};
  return Advice{
      concat({"It logs in with passwords, and ",
              third_party ? "a third-party application" : "one that requires an organization",
              " cannot have the password grant."}),
      "Change the app to log in through the browser.", Severity::blocker};
}

MaybeAdvice unlisted_connection(const App& app) {
  NameSet unlisted = app.code_connections();
  std::erase_if(unlisted,
                [&](const std::string& name) { return app.policy.legacy.is_passwordless(name); });
  if (unlisted.empty()) return {};
  auto listed = app.policy.legacy.passwordless_connections;
  listed.insert(listed.end(), unlisted.begin(), unlisted.end());
  return Advice{
      concat({"Its one-time codes for ", in_words(unlisted),
              " would be sent on as passwords, and refused."}),
      concat({"In the config, add ", in_words(unlisted), " to legacy.passwordless_connections."}),
      Severity::change,
      {{{"legacy", "passwordless_connections"}, Edit::Shape::list, listed}}};
}

MaybeAdvice single_page_application(const App& app) {
  if (app.application.type != "spa" || app.code_connections().empty()) return {};
  return Advice{
      "It logs in with one-time codes, and an application of type SPA cannot have the Passwordless "
      "OTP grant.",
      "At the tenant, change its type to Native, and then enable that grant."};
}

NameSet grants_lacking(const App& app) {
  NameSet lacking;
  const auto want = [&](bool wanted, std::string_view grant, std::string_view title) {
    if (wanted && app.application.grants && !app.application.grants->contains(grant))
      lacking.emplace(title);
  };
  want(!app.code_connections().empty() || app.calls("link_authorize"), otp_grant,
       "Passwordless OTP");
  want(!app.password_connections().empty(), password_realm_grant, "Password");
  want(app.uses("mfa"), mfa_otp_grant, "MFA");
  want(app.refreshes(), "refresh_token", "Refresh Token");
  if (app.application.grants) return lacking;

  // Without the tenant's settings, only a fallback can tell.
  if (app.last_result_is("grant_not_enabled", "rewritten_login")) {
    if (!app.code_connections().empty()) lacking.emplace("Passwordless OTP");
    if (!app.password_connections().empty()) lacking.emplace("Password");
  }
  if (app.last_result_is("refresh:grant_not_enabled", "rewritten_refresh"))
    lacking.emplace("Refresh Token");
  return lacking;
}

MaybeAdvice grant_not_enabled(const App& app) {
  const NameSet lacking = grants_lacking(app);
  if (lacking.empty()) return {};
  return Advice{
      concat({"Its rewritten calls need a grant that is not enabled: ", in_words(lacking), "."}),
      concat({"At the tenant, enable ", in_words(lacking),
              " under the application's Advanced Settings > Grant Types."})};
}

MaybeAdvice secret_needed(const App& app) {
  if (!app.uses("no_credential")) return {};
  if (!app.client.add_secret_for.empty()) {
    if (!app.last_result_is("secret_refused", "rewritten_login")) return {};
    return Advice{"The tenant refused its last rewritten login for want of the right secret.",
                  "Check that the configured secret is the current one, and that add_secret_for "
                  "lists all of the app's servers."};
  }
  if (app.application.confidential != true &&
      !app.last_result_is("secret_refused", "rewritten_login"))
    return {};
  Advice advice{
      "It is a confidential application that sends no secret. The new grants want one.",
      "List the app's servers in add_secret_for, so that the proxy adds the secret for them."};
  if (!app.client.secret) {
    if (!app.has_secret_file)
      advice.remedy = concat({"Save its client secret as ", app.secret_file_name(),
                              " beside the config. ", advice.remedy});
    advice.edits.push_back(secret_file_edit(app));
  }
  advice.edits.push_back(client_edit(app, {"add_secret_for"}, Edit::Shape::list,
                                     {"YOUR_APP_SERVERS"}, Edit::Force::suggested));
  return advice;
}

MaybeAdvice caller_not_listed(const App& app) {
  if (app.client.add_secret_for.empty() || app.application.confidential == false ||
      !app.last_result_is("caller_not_listed", "caller_listed"))
    return {};
  return Advice{
      "Its last login came from outside add_secret_for, and so gets no secret in a rewrite.",
      "List that caller, which the log names. Behind a balancer, list the balancer in "
      "callers.trusted_proxies."};
}

MaybeAdvice secret_needed_on_refresh(const App& app) {
  const bool is_wanted =
      app.is_confidential() || app.last_result_is("refresh:secret_refused", "rewritten_refresh");
  if (!app.refreshes() || !is_wanted || !app.uses("no_credential") ||
      app.client.add_secret_on_refresh)
    return {};
  return Advice{
      "Its refreshes need the secret too. Whoever gets the secret added can then use a stolen "
      "refresh token.",
      "In the config, set add_secret_on_refresh: true.",
      Severity::change,
      {client_edit(app, {"add_secret_on_refresh"}, Edit::Shape::value, {"true"},
                   Edit::Force::suggested)}};
}

MaybeAdvice audience_unknown(const App& app) {
  if (!app.last_result_is("audience_unknown", "rewritten_login")) return {};
  return Advice{"The tenant does not know the audience of its rewritten logins, so they fall back.",
                "In the config, set its audience to the identifier of an API at the tenant."};
}

MaybeAdvice not_at_tenant(const App& app) {
  if (!app.tenant.applications || app.tenant.find_application(app.id) != nullptr) return {};
  return Advice{"The tenant lists no application with this id.",
                "Check that the sources and the token are for the same tenant."};
}

MaybeAdvice oidc_conformant(const App& app) {
  if (app.application.oidc_conformant != true) return {};
  return Advice{
      "It is marked OIDC conformant, which turns its old endpoints off. There is no fallback, and "
      "no way back to observe.",
      "At the tenant, clear that mark until the app has been upgraded.", Severity::note};
}

}  // namespace

std::span<const FindingRule> access_rules() {
  static constexpr auto rules = std::to_array<FindingRule>({
      {"no_successor", no_successor},
      {"mfa_after_code", mfa_after_code},
      {"password_grant_impossible", cannot_have_password_grant},
      {"unlisted_connection", unlisted_connection},
      {"spa", single_page_application},
      {"grant_not_enabled", grant_not_enabled},
      {"secret_needed", secret_needed},
      {"caller_not_listed", caller_not_listed},
      {"secret_needed_on_refresh", secret_needed_on_refresh},
      {"audience_unknown", audience_unknown},
      {"not_at_tenant", not_at_tenant},
      {"oidc_conformant", oidc_conformant},
  });
  return rules;
}

}  // namespace bridge
