#include "rewrite/exchange/own_parameters.hpp"

#include <array>

#include "rewrite/model/endpoint.hpp"

namespace bridge {
namespace {

// The most usual first.
constexpr auto read_by_the_rewrite = std::to_array<std::string_view>(
    {"client_id", "username", "password", "connection", "scope", "grant_type", "refresh_token",
     "client_secret", "otp", "realm", "mfa_code", "client_assertion", "client_assertion_type",
     "target", "api_type"});

// Old SDKs add these unasked, and nothing in the reply depends on them.
constexpr auto added_by_sdks = std::to_array<std::string_view>(
    {"device", "sso", "response_type", "auth0Client", "redirect_uri", "popup", "popupOptions",
     "redirect", "protocol", "tenant", "email", "phone_number", "phoneNumber", "passcode", "send",
     "connection_scope", "responseType", "callbackURL", "owp"});

constexpr auto meaningful_to_the_tenant = std::to_array<std::string_view>(
    {// What is asked for
     "audience", "resource", "organization", "invitation", "authorization_details", "redirect_uri",
     "response_type", "requested_token_type", "request", "request_uri", "claims", "nonce",
     "acr_values", "max_age", "login_hint",
     // Proofs
     "assertion", "code", "code_verifier", "mfa_token", "oob_code", "binding_code", "recovery_code",
     "verification_code", "passcode", "device_code", "auth_req_id", "auth_session",
     "authn_response", "id_token", "access_token", "subject_token", "subject_token_type",
     "actor_token", "actor_token_type", "dpop_jkt",
     // Where the call is from
     "tenant", "protocol", "auth0-forwarded-for"});

bool is_own(const Call& call, const Json::Member& parameter) {
  if (is_one_of(parameter.name, read_by_the_rewrite)) return false;
  if (parameter.name == "access_token" && is_social_login(call)) return false;
  const auto name = base_name(parameter.name);
  if (is_passed_parameter(call.client, name)) return true;
  const Json& value = parameter.value;
  return !is_one_of(name, added_by_sdks) && (!value.text().empty() || !value.members().empty());
}

}  // namespace

bool is_reserved_parameter(std::string_view name) {
  const auto folded = lower(name);
  return is_one_of(folded, read_by_the_rewrite) || is_one_of(folded, meaningful_to_the_tenant);
}

bool is_passed_parameter(const Client* client, std::string_view name) {
  return client != nullptr && is_one_of(name, client->pass_parameters);
}

std::string_view base_name(std::string_view name) { return take_until(name, '['); }

void for_each_own_parameter(const Call& call,
                            const std::function<void(const Json::Member&)>& visit) {
  const auto visit_all = [&](const Parameters& parameters) {
    for (const auto& parameter : parameters.all()) {
      if (is_own(call, parameter)) visit(parameter);
    }
  };
  visit_all(call.parameters);
  if (call.parameters.source() != Parameters::Source::query && !call.request.query().empty()) {
    visit_all(Parameters::of_query(call.request.query(), call.policy.max_values));
  }
}

}  // namespace bridge
