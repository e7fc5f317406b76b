#include "rewrite/sessions/readings.hpp"

#include <algorithm>

#include "rewrite/exchange/ambiguity.hpp"
#include "rewrite/exchange/credentials.hpp"
#include "rewrite/exchange/grant.hpp"
#include "rewrite/exchange/scope.hpp"
#include "rewrite/model/endpoint.hpp"
#include "rewrite/sessions/sealing.hpp"
#include "rewrite/syntax/base64.hpp"
#include "rewrite/syntax/form.hpp"

namespace bridge {
namespace {

void add_leaves(const Json& value, std::set<std::string>& leaves) {
  if (!value.text().empty()) leaves.emplace(value.text());
  for (const auto& [name, inner] : value.members()) add_leaves(inner, leaves);
}

// Absent, or there once and as a plain value.
bool has_one_reading(const Call& call, std::string_view field) {
  const auto values = possible_values(call, field);
  return values.empty() || (is_unambiguous(call, field) && values.size() == 1 &&
                            *values.begin() == call.parameters.peek(field));
}

}  // namespace

std::set<std::string> possible_values(const Call& call, std::string_view field) {
  std::set<std::string> values;
  const auto add_from = [&](const Parameters& parameters) {
    for (const auto& [name, value] : parameters.all()) {
      if (may_be_read_as(name, field)) add_leaves(value, values);
    }
  };
  add_from(call.parameters);
  if (!call.request.query().empty())
    add_from(Parameters::of_query(call.request.query(), call.policy.max_values));
  return values;
}

std::optional<BasicCredential> basic_credential_of(const Headers& headers) {
  if (!has_basic_credential(headers)) return std::nullopt;
  std::string_view encoded = headers["authorization"];
  take_until(encoded, ' ');
  const std::string pair = base64_decode(trim(encoded)).value_or("");
  std::string_view secret = pair;
  const auto client_id = take_until(secret, ':');
  return BasicCredential{percent_decode(client_id), percent_decode(secret)};
}

bool is_plain_renewal(const Call& call) {
  if (!call.parameters.error().empty() || unsupported_call_of(call) != nullptr) return false;
  for (const auto* const field :
       {"client_id", "refresh_token", "grant_type", "scope", "target", "api_type"}) {
    if (!has_one_reading(call, field)) return false;
  }
  // Otherwise the tenant's answer may be about another grant, which has a switch of its own.
  const auto grant = call.parameters.peek("grant_type");
  return (grant.empty() || grant == jwt_bearer_grant) && possible_values(call, "id_token").empty();
}

std::string renewal_scope(const Call& call) {
  std::set<std::string> words;
  for (auto rest = trim(call.parameters.peek("scope")); !rest.empty();)
    words.emplace(take_scope_word(rest));
  return words.empty() ? "openid" : join(words, " ");
}

bool carries_credential(const Call& call) {
  return has_basic_credential(call.request.headers) ||
         !possible_values(call, "client_secret").empty() ||
         !possible_values(call, "client_assertion").empty();
}

bool carries_right_secret(const Call& call) {
  auto given = possible_values(call, "client_secret");
  if (const auto basic = basic_credential_of(call.request.headers)) {
    if (basic->client_id != call.subject.client_id) return false;
    given.insert(basic->secret);
  }
  const auto& secret = call.client->secret;
  return secret && given.size() == 1 && matches_secret(*given.begin(), *secret) &&
         possible_values(call, "client_assertion").empty();
}

}  // namespace bridge
