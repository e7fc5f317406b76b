// Findings on what goes to the tenant with a login: scopes, parameters and the user's address.
#include <fmt/core.h>

#include <array>

#include "proxy/migration/plan/findings/finding.hpp"
#include "rewrite/exchange/own_parameters.hpp"
#include "rewrite/exchange/scope.hpp"

namespace bridge {
namespace {

constexpr FindingRule dropped_parameters_rule{
    "dropped_parameters", "Sends parameters that a rewrite drops.",
    [](const App& app) -> MaybeAdvice {
      NameSet dropped = app.needed(WayKind::parameter, NameType::parameter);
      std::erase_if(dropped, [&](const std::string& name) {
        return is_passed_parameter(&app.client, name) || is_reserved_parameter(name);
      });
      if (dropped.empty()) return {};
      return Advice{fmt::format("A rewrite drops its parameters {}. Any user can add such names.",
                                in_words(dropped)),
                    fmt::format("List the parameters that a script reads in pass_parameters. "
                                "Otherwise list {} in not_needed.",
                                typed_in_words(NameType::parameter, dropped)),
                    Severity::change,
                    {client_edit(app, {"pass_parameters"}, Edit::Shape::list, as_list(dropped),
                                 Edit::Force::suggested)}};
    }};

constexpr FindingRule reserved_parameters_rule{
    "reserved_parameters", "Sends parameters that no caller may set.",
    [](const App& app) -> MaybeAdvice {
      NameSet dropped = app.needed(WayKind::parameter, NameType::parameter);
      std::erase_if(dropped, [&](const std::string& name) {
        return !is_reserved_parameter(name) || (name == "audience" && !app.client.audience.empty());
      });
      if (dropped.empty()) return {};
      Advice advice{
          fmt::format("It sends {}, which no caller may set on a grant.", in_words(dropped)),
          fmt::format("If nothing depends on that, list {} in not_needed.",
                      typed_in_words(NameType::parameter, dropped)),
          Severity::note};
      if (dropped.contains("audience")) {
        advice.remedy =
            "If it needs tokens for an API, set its audience in the config, with an API scope in "
            "add_scopes.";
        advice.edits = {client_edit(app, {"audience"}, Edit::Shape::value, {"YOUR_API"},
                                    Edit::Force::suggested)};
      }
      return advice;
    }};

constexpr FindingRule dropped_scopes_rule{
    "dropped_scopes", "Sends scope words that a rewrite drops.", [](const App& app) -> MaybeAdvice {
      NameSet dropped = app.needed(WayKind::scope, NameType::scope);
      // A word that brought a claim is dealt with as a claim.
      std::erase_if(dropped, [&](const std::string& word) {
        return !mapped_scope_word(word, &app.client).empty() ||
               is_one_of(word, app.client.add_scopes) || is_one_of(word, app.client.old_claims) ||
               app.seen.replies(Surface::token, Side::old).find(word) != nullptr ||
               app.seen.replies(Surface::token, Side::rewritten).find(word) != nullptr;
      });
      if (dropped.empty()) return {};
      return Advice{fmt::format("A rewrite drops its scope words {}, and no token seen here has a "
                                "claim of that name. Any user can add such words.",
                                in_words(dropped)),
                    fmt::format("For an attribute, use an Action. For an API's scope, set audience "
                                "and api_scopes. Otherwise list {} in not_needed.",
                                typed_in_words(NameType::scope, dropped)),
                    Severity::note,
                    {client_edit(app, {"api_scopes"}, Edit::Shape::list, as_list(dropped),
                                 Edit::Force::suggested)}};
    }};

constexpr FindingRule default_audience_rule{
    "default_audience", "May get every scope of an API.", [](const App& app) -> MaybeAdvice {
      const bool names_api_scope = !std::ranges::all_of(app.client.add_scopes, is_oidc_scope);
      const bool logs_in =
          !app.names(WayKind::connection).empty() || !app.names(WayKind::social_login).empty();
      if (!logs_in || !app.client.audience.empty() || names_api_scope ||
          !app.needs("default_audience"))
        return {};
      const bool expected = !app.tenant.default_audience.value_or("").empty() &&
                            !app.seen.is_usual(Way::of(Flaw::unrequested_scopes, false));
      if (!expected && !app.has(Flaw::unrequested_scopes)) return {};
      return Advice{
          "The tenant has a default audience, so a rewritten login may get every scope of that "
          "API.",
          "In the config, name one harmless scope of that API in add_scopes.",
          Severity::change,
          {client_edit(app, {"add_scopes"}, Edit::Shape::list, {"ONE_API_SCOPE"},
                       Edit::Force::suggested)}};
    }};

constexpr FindingRule ip_header_untrusted_rule{
    "ip_header_untrusted", "Is not trusted for its users' addresses.",
    [](const App& app) -> MaybeAdvice {
      // A Native application, which social logins need, has no such setting.
      if (app.policy.custom_domain || !app.is_confidential() || !app.client.social.empty() ||
          app.application.trusts_ip_header != false)
        return {};
      return Advice{
          .text =
              "The tenant does not believe the user's address that the proxy passes "
              "on, so all its users count as one address.",
          .remedy = "At the tenant, turn on Trust Token Endpoint IP Header for the application.",
          .attributes = {{"is_token_endpoint_ip_header_trusted", true}}};
    }};

// Anyone can ask for codes, so a request counts only as far as logins bear it out.
std::uint64_t codes_in_busiest_hour(const Observations& seen) {
  std::uint64_t most = 0;
  for (const auto& [way, requests] : seen.ways) {
    const Use* const logins =
        way.kind == WayKind::code_requests ? seen.find({WayKind::code_logins, way.name}) : nullptr;
    if (logins != nullptr)
      most = std::max(most, std::min(requests.people.people(), logins->people.people()));
  }
  return most;
}

constexpr FindingRule shared_address_rule{
    "shared_address", "Has all its users [at one address](security.md#what-the-tenant-is-told).",
    [](const App& app) -> MaybeAdvice {
      // Half of the limit: people ask twice, and other apps draw on it too.
      constexpr std::uint64_t near_the_limit = 25;
      const bool may_name_addresses = app.is_confidential() && app.client.social.empty();
      if (app.policy.custom_domain || may_name_addresses || !app.needs("shared_address")) return {};
      const std::uint64_t codes = codes_in_busiest_hour(app.seen);
      return Advice{
          fmt::format(
              "Through the proxy, its users share the proxy's address at the tenant: 50 code "
              "requests an hour between them, and ten bad tries by anyone block a user.{}",
              codes < near_the_limit
                  ? ""
                  : fmt::format(" In its busiest hour, about {} people logged in with a code.",
                                codes)),
          // The token exchange needs a Native application.
          app.client.social.empty() ? "Make the proxy a custom domain. Or change the application's "
                                      "type to Regular Web, and "
                                      "let the proxy add its secret."
                                    : "Make the proxy a custom domain.",
          codes < near_the_limit ? Severity::note : Severity::change};
    }};

}  // namespace

std::span<const FindingRule> request_rules() {
  static constexpr std::array rules{dropped_parameters_rule,  reserved_parameters_rule,
                                    dropped_scopes_rule,      default_audience_rule,
                                    ip_header_untrusted_rule, shared_address_rule};
  return rules;
}

}  // namespace bridge
