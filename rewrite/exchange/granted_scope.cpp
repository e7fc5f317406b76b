#include "rewrite/exchange/granted_scope.hpp"

#include "rewrite/exchange/scope.hpp"

namespace bridge {
namespace {

// A quick test first, since this runs on every login and nearly all replies list only OIDC scopes.
bool may_hold_api_scopes(std::string_view tokens) {
  constexpr std::string_view name = R"("scope")";
  const auto at = tokens.find(name);
  if (at == std::string_view::npos) return false;
  tokens.remove_prefix(at + name.size());
  take_until(tokens, '"');
  for (auto scopes = take_until(tokens, '"'); !scopes.empty();) {
    if (!is_oidc_scope(take_until(scopes, ' '))) return true;
  }
  return false;
}

}  // namespace

bool has_unrequested_scopes(const Call& call, std::string_view tokens) {
  const Client* const client = call.client;
  if ((client != nullptr && client->all_api_scopes) || !may_hold_api_scopes(tokens)) return false;
  const auto asked = map_scope(call.parameters.peek("scope"), client).scope;
  const Json reply = Json::parse(tokens).value_or(Json());
  for (auto granted = trim(reply["scope"].string()); !granted.empty();) {
    const auto scope = take_scope_word(granted);
    if (!is_oidc_scope(scope) && !lists_scope(asked, scope)) return true;
  }
  return false;
}

}  // namespace bridge
