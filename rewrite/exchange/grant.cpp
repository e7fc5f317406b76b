#include "rewrite/exchange/grant.hpp"

#include "rewrite/exchange/forwarding.hpp"
#include "rewrite/exchange/scope.hpp"
#include "rewrite/syntax/form.hpp"

namespace bridge {
namespace {

struct GrantLabel {
  std::string_view type;
  std::string_view label;
};

constexpr std::array<GrantLabel, 10> grant_labels{{
    {otp_grant, "passwordless_otp"},
    {password_realm_grant, "password_realm"},
    {mfa_otp_grant, "mfa_otp"},
    {"authorization_code", "authorization_code"},
    {"client_credentials", "client_credentials"},
    {"password", "password"},
    {"refresh_token", "refresh_token"},
    {"urn:ietf:params:oauth:grant-type:device_code", "device_code"},
    {"urn:ietf:params:oauth:grant-type:token-exchange", "token_exchange"},
    {jwt_bearer_grant, "jwt_bearer"},
}};

}  // namespace

Grant::Grant(Call& call, std::string_view type) : call_(call) {
  constexpr std::size_t usual_size = 512;
  form_.reserve(usual_size);
  add("grant_type", type);
  add("client_id", call.subject.client_id);
}

void Grant::add(std::string_view name, std::string_view value) {
  append_form_field(form_, name, value);
}

void Grant::add_mapped_scope(std::string_view requested) {
  const auto mapped = map_scope(requested, call_.client);
  call_.notes.dropped_scopes = mapped.dropped;
  add("scope", mapped.scope);
}

Outgoing Grant::finish(SecretUse use) {
  auto credential = OwnCredential::absent;
  if (const auto own = call_.parameters.peek("client_secret"); !own.empty()) {
    add("client_secret", own);
    credential = OwnCredential::present;
  } else if (const Secret* secret = secret_to_add(call_, use)) {
    add("client_secret", secret->reveal());
  }
  return built_request(call_, token_path, form_type, std::move(form_), credential);
}

std::string_view grant_label(const Parameters& parameters) {
  const auto* const found =
      std::ranges::find(grant_labels, parameters.peek("grant_type"), &GrantLabel::type);
  return found == grant_labels.end() ? "other" : found->label;
}

}  // namespace bridge
