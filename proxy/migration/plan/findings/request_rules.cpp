// Findings on what goes to the tenant with a login: scopes, parameters and the user's address.
#include <fmt/core.h>

#include <array>

#include "proxy/migration/plan/findings/finding.hpp"
#include "rewrite/exchange/own_parameters.hpp"
#include "rewrite/exchange/scope.hpp"

namespace bridge {
namespace {

constexpr FindingRule dropped_parameters_rule{
    "dropped_parameters", "The app sends custom parameters that `pass_parameters` does not list.",
    [](const App& app) -> MaybeAdvice {
      NameSet dropped = app.needed(BehaviourKind::parameter, NameType::parameter);
      std::erase_if(dropped, [&](const std::string& name) {
        return is_passed_parameter(&app.client, name) || is_reserved_parameter(name);
      });
      if (dropped.empty()) return {};
      return Advice{
          fmt::format("The app sends the parameters {}, which a rewrite drops.", in_words(dropped)),
          fmt::format("If a Rule or Action reads one, add it to the client's pass_parameters; any "
                      "user can then set its value. Otherwise add {} to its not_needed.",
                      typed_in_words(NameType::parameter, dropped)),
          Severity::change,
          {client_edit(app, {"pass_parameters"}, Edit::Shape::list, as_list(dropped),
                       Edit::Force::suggested)}};
    }};

constexpr FindingRule reserved_parameters_rule{
    "reserved_parameters",
    "The app sends parameters that the proxy never passes on, such as `audience`.",
    [](const App& app) -> MaybeAdvice {
      NameSet dropped = app.needed(BehaviourKind::parameter, NameType::parameter);
      std::erase_if(dropped, [&](const std::string& name) {
        return !is_reserved_parameter(name) || (name == "audience" && !app.client.audience.empty());
      });
      if (dropped.empty()) return {};
      Advice advice{fmt::format("The app sends {}, which the proxy never passes on to a grant.",
                                in_words(dropped)),
                    fmt::format("If nothing depends on that, add {} to the client's not_needed.",
                                typed_in_words(NameType::parameter, dropped)),
                    Severity::note};
      if (dropped.contains("audience")) {
        advice.step =
            "If it needs access tokens for an API, set the client's audience, and add one of that "
            "API's scopes to add_scopes.";
        advice.edits = {client_edit(app, {"audience"}, Edit::Shape::value, {"YOUR_API"},
                                    Edit::Force::suggested)};
      }
      return advice;
    }};

constexpr FindingRule dropped_scopes_rule{
    "dropped_scopes", "The app asks for scopes that are neither standard nor the name of a claim.",
    [](const App& app) -> MaybeAdvice {
      NameSet dropped = app.needed(BehaviourKind::scope, NameType::scope);
      // A word that brought a claim is dealt with as a claim.
      std::erase_if(dropped, [&](const std::string& word) {
        return !mapped_scope_word(word, &app.client).empty() ||
               is_one_of(word, app.client.add_scopes) || is_one_of(word, app.client.old_claims) ||
               app.seen.replies(Surface::token, Side::old).find(word) != nullptr ||
               app.seen.replies(Surface::token, Side::rewritten).find(word) != nullptr;
      });
      if (dropped.empty()) return {};
      return Advice{
          fmt::format("The app asks for the scopes {}, which a rewrite drops. No token has had a "
                      "claim of that name, and any user can add such scopes.",
                      in_words(dropped)),
          fmt::format(
              "If it is a user attribute, set it in an Action. If it is an API's scope, set the "
              "client's audience and api_scopes. Otherwise add {} to the client's not_needed.",
              typed_in_words(NameType::scope, dropped)),
          Severity::note,
          {client_edit(app, {"api_scopes"}, Edit::Shape::list, as_list(dropped),
                       Edit::Force::suggested)}};
    }};

constexpr FindingRule default_audience_rule{
    "default_audience", "The tenant has a default audience, and the client names no API scope.",
    [](const App& app) -> MaybeAdvice {
      const bool names_api_scope = !std::ranges::all_of(app.client.add_scopes, is_oidc_scope);
      const bool logs_in = !app.names(BehaviourKind::connection).empty() ||
                           !app.names(BehaviourKind::social_login).empty();
      if (!logs_in || !app.client.audience.empty() || names_api_scope ||
          !app.needs("default_audience"))
        return {};
      const bool expected = !app.tenant.default_audience.value_or("").empty() &&
                            !app.seen.is_common(Behaviour::of(Flaw::unrequested_scopes, false));
      if (!expected && !app.has(Flaw::unrequested_scopes)) return {};
      return Advice{
          "The tenant has a default audience, so a rewritten login may get every scope of that "
          "API.",
          "Add one harmless scope of that API to the client's add_scopes. The login then gets only "
          "that one.",
          Severity::change,
          {client_edit(app, {"add_scopes"}, Edit::Shape::list, {"ONE_API_SCOPE"},
                       Edit::Force::suggested)}};
    }};

constexpr FindingRule ip_header_untrusted_rule{
    "ip_header_untrusted",
    "A confidential application has Trust Token Endpoint IP Header turned off.",
    [](const App& app) -> MaybeAdvice {
      // A Native application, which social logins need, has no such setting.
      if (app.policy.custom_domain || !app.is_confidential() || !app.client.social.empty() ||
          app.application.trusts_ip_header != false)
        return {};
      return Advice{.problem =
                        "The tenant ignores the user's IP address that the proxy sends, so its "
                        "rate limits and blocks treat all the app's users as one.",
                    .step =
                        "In the Auth0 Dashboard, turn on Trust Token Endpoint IP Header under the "
                        "application's Advanced Settings > OAuth.",
                    .attributes = {{"is_token_endpoint_ip_header_trusted", true}}};
    }};

// Anyone can ask for codes, so no more requests are counted than there were logins.
std::uint64_t codes_in_busiest_hour(const Observations& seen) {
  std::uint64_t most = 0;
  for (const auto& [behaviour, requests] : seen.behaviours) {
    const Use* const logins = behaviour.kind == BehaviourKind::code_requests
                                  ? seen.find({BehaviourKind::code_logins, behaviour.name})
                                  : nullptr;
    if (logins != nullptr)
      most = std::max(most, std::min(requests.people.people(), logins->people.people()));
  }
  return most;
}

constexpr FindingRule shared_address_rule{
    "shared_address",
    "The tenant sees all the app's users [at the proxy's "
    "address](../security.md#what-the-tenant-is-told). It is a note until 25 people log in with a "
    "code in one hour.",
    [](const App& app) -> MaybeAdvice {
      // Half of the limit: people ask twice, and other apps draw on it too.
      constexpr std::uint64_t near_the_limit = 25;
      const bool may_name_addresses = app.is_confidential() && app.client.social.empty();
      if (app.policy.custom_domain || may_name_addresses || !app.needs("shared_address")) return {};
      const std::uint64_t codes = codes_in_busiest_hour(app.seen);
      return Advice{
          fmt::format(
              "The tenant sees all the app's users at the proxy's IP address. They share a limit "
              "of 50 code requests an hour, and ten wrong attempts by anyone block a user.{}",
              codes < near_the_limit
                  ? ""
                  : fmt::format(" In its busiest hour, about {} people logged in with a code.",
                                codes)),
          // The token exchange needs a Native application.
          app.client.social.empty()
              ? "Serve the proxy as an Auth0 custom domain. Or change the application's type to "
                "Regular Web, and let the proxy add its secret."
              : "Serve the proxy as an Auth0 custom domain.",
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
