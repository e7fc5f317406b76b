// Findings on what goes to the tenant with a login: scopes, parameters and the user's address.
#include <array>

#include "rewrite/exchange/own_parameters.hpp"
#include "rewrite/exchange/scope.hpp"
#include "rewrite/plan/finding.hpp"

namespace bridge {
namespace {

MaybeAdvice dropped_parameters(const App& app) {
  NameSet dropped = app.needed(TraitKind::parameter);
  std::erase_if(dropped, [&](const std::string& name) {
    return is_passed_parameter(&app.client, name) || is_reserved_parameter(name);
  });
  if (dropped.empty()) return {};
  return Advice{
      concat(
          {"A rewrite drops its parameters ", in_words(dropped), ". Any user can add such names."}),
      "List those that a Rule or an Action reads in pass_parameters, and the rest in not_needed.",
      Severity::change,
      {client_edit(app, {"pass_parameters"}, Edit::Shape::list, as_list(dropped),
                   Edit::Force::suggested)}};
}

MaybeAdvice reserved_parameters(const App& app) {
  NameSet dropped = app.needed(TraitKind::parameter);
  std::erase_if(dropped, [&](const std::string& name) {
    return !is_reserved_parameter(name) || (name == "audience" && !app.client.audience.empty());
  });
  if (dropped.empty()) return {};
  Advice advice{concat({"It sends ", in_words(dropped), ", which no caller may set on a grant."}),
                "Check that nothing depends on that.", Severity::note};
  if (dropped.contains("audience")) {
    advice.remedy =
        "If it needs tokens for an API, set its audience in the config, with an API scope in "
        "add_scopes.";
    advice.edits = {
        client_edit(app, {"audience"}, Edit::Shape::value, {"YOUR_API"}, Edit::Force::suggested)};
  }
  return advice;
}

// A word that brought a claim is dealt with as a claim.
MaybeAdvice dropped_scopes(const App& app) {
  NameSet dropped = app.needed(TraitKind::scope);
  std::erase_if(dropped, [&](const std::string& word) {
    return !mapped_scope_word(word, &app.client).empty() ||
           is_one_of(word, app.client.add_scopes) || app.traits.has(TraitKind::old_claim, word) ||
           app.traits.has(TraitKind::new_claim, word);
  });
  if (dropped.empty()) return {};
  return Advice{
      concat({"A rewrite drops its scope words ", in_words(dropped),
              ", and no token seen here has a claim of that name. Any user can add such words."}),
      "For an attribute, use an Action. For an API's scope, set audience and api_scopes.",
      Severity::note,
      {client_edit(app, {"api_scopes"}, Edit::Shape::list, as_list(dropped),
                   Edit::Force::suggested)}};
}

MaybeAdvice default_audience(const App& app) {
  const bool names_api_scope = !std::ranges::all_of(app.client.add_scopes, is_oidc_scope);
  if (!app.traits.has(TraitKind::connection) || !app.client.audience.empty() || names_api_scope ||
      !app.needs("default_audience"))
    return {};
  const bool expected = !app.tenant.default_audience.value_or("").empty() &&
                        !app.traits.has(TraitKind::result, "requested_scopes");
  if (!expected && !app.last_result_is("unrequested_scopes", "requested_scopes")) return {};
  return Advice{
      "The tenant has a default audience, so a rewritten login may get every scope of that API.",
      "In the config, name one harmless scope of that API in add_scopes.",
      Severity::change,
      {client_edit(app, {"add_scopes"}, Edit::Shape::list, {"ONE_API_SCOPE"},
                   Edit::Force::suggested)}};
}

MaybeAdvice ip_header_untrusted(const App& app) {
  if (app.policy.custom_domain || !app.is_confidential() ||
      app.application.trusts_ip_header != false)
    return {};
  return Advice{
      "The tenant does not believe the user's address that the proxy passes on, so all its users "
      "count as one address.",
      "At the tenant, turn on Trust Token Endpoint IP Header for the application."};
}

MaybeAdvice shared_address(const App& app) {
  if (app.policy.custom_domain || app.is_confidential()) return {};
  return Advice{
      "Its users share the proxy's address at the tenant: 50 code requests an hour between them, "
      "and ten bad tries by anyone block a user.",
      "Make the proxy a custom domain, or make the application confidential and let the proxy add "
      "its secret.",
      Severity::note};
}

}  // namespace

std::span<const FindingRule> request_rules() {
  static constexpr auto rules = std::to_array<FindingRule>({
      {"dropped_parameters", dropped_parameters},
      {"reserved_parameters", reserved_parameters},
      {"dropped_scopes", dropped_scopes},
      {"default_audience", default_audience},
      {"ip_header_untrusted", ip_header_untrusted},
      {"shared_address", shared_address},
  });
  return rules;
}

}  // namespace bridge
