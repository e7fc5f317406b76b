// Findings on a client with `keep_sessions`.
#include <fmt/core.h>

#include <array>

#include "proxy/migration/plan/findings/finding.hpp"
#include "rewrite/sessions/exchange_failure.hpp"

namespace bridge {
namespace {

// Only what the tenant's settings show for certain.
NameSet faults_of_second_application(const Application& second) {
  NameSet faults;
  if (second.confidential == false) faults.emplace("needs no secret");
  if (second.oidc_conformant == false) faults.emplace("is not OIDC conformant");
  if (second.first_party == false) faults.emplace("is a third party's");
  if (second.rotates_refresh_tokens == true) faults.emplace("rotates refresh tokens");
  if (second.algorithm == "HS256") faults.emplace("signs with HS256");
  if (second.grants && !second.grants->contains("refresh_token"))
    faults.emplace("lacks the refresh_token grant");
  return faults;
}

MaybeAdvice why_sessions_are_not_kept(const App& app) {
  const auto& keep = app.client.keep_sessions;
  if (!keep) return {};
  if (!app.tenant.default_audience.value_or("").empty()) {
    return Advice{
        "Its old sessions cannot be kept: the tenant has a default audience, and the exchange "
        "refuses to open an API.",
        "Remove the tenant's default audience, or remove keep_sessions and leave /delegation on.",
        Severity::blocker};
  }
  if (!app.exchanges_paused.empty()) {
    return Advice{fmt::format("The exchanges that keep its old sessions are paused: five users in "
                              "a row got no twin, with the reason {}.",
                              app.exchanges_paused),
                  std::string(explain_not_kept(app.exchanges_paused))};
  }
  const Application* const second = app.tenant.find_application(keep->client_id);
  if (second == nullptr && app.tenant.applications) {
    return Advice{"The tenant has no application with the id in its keep_sessions.",
                  "Create a second application for this app, and put its id in keep_sessions."};
  }
  if (const auto faults = second != nullptr ? faults_of_second_application(*second) : NameSet();
      !faults.empty()) {
    return Advice{fmt::format("The second application of its keep_sessions {}.", in_words(faults)),
                  "Set up the second application as `plan --format terraform` says."};
  }
  if (app.tenant.revocation_deletes_grant != true) return {};
  return Advice{
      "When one of a user's twins is revoked, the tenant revokes those of all their devices.",
      "In the tenant's advanced settings, turn off Refresh Token Revocation Deletes Grant."};
}

}  // namespace

std::span<const FindingRule> session_rules() {
  static constexpr std::array rules{
      FindingRule{"sessions_not_kept", "Has `keep_sessions`, which cannot work as it is set up.",
                  why_sessions_are_not_kept}};
  return rules;
}

}  // namespace bridge
