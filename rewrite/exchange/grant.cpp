#include "rewrite/exchange/grant.hpp"

#include <fmt/core.h>

#include <array>

#include "rewrite/exchange/forwarding.hpp"
#include "rewrite/exchange/own_parameters.hpp"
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
    {token_exchange_grant, "token_exchange"},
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

// Nested values are spelt as the tenant's form parser reads them back: `a[b][0]`.
bool Grant::add_nested(const std::string& name, const Json& value) {
  // Each leaf repeats the names above it, so a small body could otherwise make a huge form.
  constexpr std::size_t longest_name = 128;
  if (name.size() > longest_name) return false;
  if (!value.is_object() && value.kind() != Json::Kind::array) add(name, value.text());
  bool whole = true;
  std::size_t index = 0;
  for (const auto& [key, inner] : value.members()) {
    whole &= add_nested(
        fmt::format("{}[{}]", name, value.is_object() ? key : std::to_string(index++)), inner);
  }
  return whole;
}

Outgoing Grant::finish(SecretUse use) {
  call_.notes.dropped_parameters = 0;
  for_each_own_parameter(call_, [this](const Json::Member& parameter) {
    const bool listed = is_passed_parameter(call_.client, base_name(parameter.name));
    if (!listed || !add_nested(parameter.name, parameter.value)) ++call_.notes.dropped_parameters;
  });

  const OwnCredential credential =
      add_credential(call_, use, [this](const Field& field) { add(field.name, field.value); });
  return built_request(call_, token_path, form_type, std::move(form_), credential);
}

std::string_view grant_label(const Parameters& parameters) {
  const auto* const found =
      std::ranges::find(grant_labels, parameters.peek("grant_type"), &GrantLabel::type);
  return found == grant_labels.end() ? "other" : found->label;
}

bool is_login_grant(std::string_view label) {
  constexpr std::array<std::string_view, 4> logins{"passwordless_otp", "password_realm", "password",
                                                   "authorization_code"};
  return is_one_of(label, logins);
}

}  // namespace bridge
