// Findings on a client with `keep_sessions`.
#include <fmt/core.h>

#include <array>

#include "proxy/migration/plan/findings/finding.hpp"
#include "rewrite/sessions/exchange_failure.hpp"

namespace bridge {
namespace {

// Only what the tenant's settings show for certain.
NameSet errors_of_second_application(const Application& second) {
  NameSet errors;
  if (second.confidential == false) errors.emplace("is not confidential");
  if (second.oidc_conformant == false) errors.emplace("is not OIDC conformant");
  if (second.first_party == false) errors.emplace("is third-party");
  if (second.rotates_refresh_tokens == true) errors.emplace("rotates refresh tokens");
  if (second.algorithm == "HS256") errors.emplace("signs with HS256");
  if (second.grants && !second.grants->contains("refresh_token"))
    errors.emplace("lacks the refresh_token grant");
  return errors;
}

MaybeAdvice why_sessions_are_not_kept(const App& app) {
  const auto& keep = app.client.keep_sessions;
  if (!keep) return {};
  if (!app.tenant.default_audience.value_or("").empty()) {
    return Advice{
        "The app's old sessions cannot be kept: the tenant has a default audience, and the token "
        "exchange must not grant access to an API.",
        "Remove the tenant's default audience, or remove keep_sessions and leave /delegation on.",
        Severity::blocker};
  }
  if (!app.exchanges_paused.empty()) {
    return Advice{fmt::format("Keeping the app's old sessions is paused: the token exchange failed "
                              "for five users in a row (reason: {}).",
                              app.exchanges_paused),
                  std::string(explain_not_kept(app.exchanges_paused))};
  }
  const Application* const second = app.tenant.find_application(keep->client_id);
  if (second == nullptr && app.tenant.applications) {
    return Advice{"The tenant has no application with the client id in the app's keep_sessions.",
                  "Create a second application for this app, and put its id in keep_sessions."};
  }
  if (const auto errors = second != nullptr ? errors_of_second_application(*second) : NameSet();
      !errors.empty()) {
    return Advice{
        fmt::format("Old sessions cannot be kept: the second application in keep_sessions {}.",
                    in_words(errors)),
        "Give it the settings that `oidc-bridge plan --config config.yaml --format terraform` "
        "prints."};
  }
  if (app.tenant.revocation_deletes_grant != true) return {};
  return Advice{
      "When one kept session is revoked, the tenant would log that user out on all their devices.",
      "In the tenant's advanced settings, turn off Refresh Token Revocation Deletes Grant."};
}

}  // namespace

std::span<const FindingRule> session_rules() {
  static constexpr std::array rules{
      FindingRule{"sessions_not_kept",
                  "The client has [`keep_sessions`](../sessions.md), and something at the tenant "
                  "stops it from working.",
                  why_sessions_are_not_kept}};
  return rules;
}

}  // namespace bridge
