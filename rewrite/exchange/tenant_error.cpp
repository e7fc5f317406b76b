#include "rewrite/exchange/tenant_error.hpp"

#include "rewrite/exchange/replies.hpp"
#include "rewrite/syntax/unicode.hpp"

namespace bridge {
namespace {

std::string first_string(const Json& body, std::initializer_list<std::string_view> names) {
  for (const auto name : names) {
    const auto text = body[name].string();
    if (!text.empty()) return is_utf8(text) ? std::string(text) : printable(text);
  }
  return {};
}

bool is_client_error(unsigned status) { return status >= 400 && status < 500; }

bool is_denial(const TenantError& error) {
  const bool by_action = error.status == 500 && error.error == "access_denied";
  return error.user_is_blocked() || error.error == "unauthorized" || by_action;
}

struct OldName {
  unsigned status;
  std::string_view error;
};

OldName old_name(const TenantError& error) {
  if (is_denial(error)) return {401, "unauthorized"};
  const Outcome outcome = error.outcome();
  if (outcome == Outcome::wrong_credentials) return {401, "invalid_user_password"};
  if (outcome == Outcome::misconfigured) return {403, "unauthorized_client"};
  if (outcome == Outcome::mfa_required) return {401, "a0.mfa_required"};
  if (!error.error.empty()) return {error.status >= 400 ? error.status : 502, error.error};
  if (outcome == Outcome::throttled) return {429, "too_many_requests"};
  if (is_client_error(error.status)) return {error.status, "invalid_request"};
  return {502, "temporarily_unavailable"};
}

}  // namespace

TenantError TenantError::of(const Reply& reply) {
  const Json body = Json::parse(decode_text(reply.body)).value_or(Json());
  return {reply.status, first_string(body, {"error", "code"}),
          first_string(body, {"error_description", "description", "message"}),
          first_string(body, {"mfa_token"})};
}

// Knows the old endpoints' names too, so that forwarded calls are counted alike.
Outcome TenantError::outcome() const {
  if (is_denial(*this)) return Outcome::denied;
  if (error == "invalid_grant" || error == "invalid_user_password" ||
      error == "a0.mfa_invalid_code") {
    return Outcome::wrong_credentials;
  }
  if (error == "unauthorized_client" || refuses_credential()) return Outcome::misconfigured;
  if (error == "mfa_required" || error == "a0.mfa_required") return Outcome::mfa_required;
  if (status == 429) return Outcome::throttled;
  if (!error.empty() && (status == 401 || status == 403)) return Outcome::denied;
  return is_client_error(status) ? Outcome::invalid_request : Outcome::upstream_error;
}

bool TenantError::user_is_blocked() const {
  return equals_any_case(description, "user is blocked");
}

bool TenantError::refuses_credential() const {
  return error == "invalid_client" || (status == 401 && error == "access_denied");
}

Answer old_error(const Reply& reply, const TenantError& error) {
  const auto [status, name] = old_name(error);
  const std::string description =
      error.description.empty() ? "the tenant answered with status " + std::to_string(error.status)
                                : error.description;
  Answer answer{reply_after(reply, status, error_body(name, description)), Action::rewritten,
                error.outcome()};
  // An outage is no verdict on the caller's origin.
  if (answer.outcome == Outcome::upstream_error &&
      reply.headers.count("access-control-allow-origin") == 0) {
    answer.reply.headers.add("Access-Control-Allow-Origin", "*");
  }
  if (answer.outcome == Outcome::misconfigured) {
    answer.reason = error.refuses_credential() ? "secret_refused" : "grant_not_enabled";
  }
  return answer;
}

// A glance, not a parse: tokens are relayed as they came, and this runs on every login.
bool holds_tokens(const Reply& reply) {
  const auto body = trim(reply.body);
  return reply.ok() && body.starts_with('{') && body.ends_with('}') &&
         body.find("_token\"") != std::string_view::npos;
}

}  // namespace bridge
