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

// How the tenant says a thing. A part that is left out matches anything.
struct Wording {
  Meaning meaning;
  std::string_view error{};
  std::string_view description_has{};
  unsigned status = 0;
  // The description adds nothing to the status.
  bool is_bare = false;
};

// The first match counts. A Rule or an Action chooses its own description, so its rows come
// before most that go by one. The old endpoints' names are here so that all calls count alike.
constexpr auto wordings = std::to_array<Wording>({
    {Meaning::user_blocked, "", "user is blocked"},
    {Meaning::denied, "unauthorized"},
    {Meaning::scripts_failed, "access_denied", "Request to Webtask"},
    {Meaning::scripts_failed, "access_denied", "resource_exhausted"},
    {Meaning::scripts_failed, "resource_exhausted"},
    {Meaning::refresh_token_unknown, "", "invalid refresh token"},
    {Meaning::refresh_token_unknown, "", "Grant not found, cannot refresh"},
    {Meaning::refresh_token_unknown, "invalid_refresh_token"},
    {Meaning::denied, "access_denied", "", 500},
    {.meaning = Meaning::secret_refused, .error = "access_denied", .status = 401, .is_bare = true},
    {Meaning::denied, "access_denied", "", 401},
    {Meaning::audience_unknown, "", "invalid audience specified"},
    {Meaning::audience_unknown, "access_denied", "Service not found"},
    {Meaning::wrong_credentials, "invalid_grant"},
    {Meaning::wrong_credentials, "invalid_user_password"},
    {Meaning::wrong_credentials, "a0.mfa_invalid_code"},
    {Meaning::closed_to_application, "unauthorized_client", "/legacy/grant-type/"},
    {Meaning::closed_to_application, "", "OIDC conformant clients cannot use"},
    {Meaning::secret_refused, "unauthorized_client", "Client authentication is required"},
    {Meaning::grant_not_enabled, "unauthorized_client"},
    {Meaning::secret_refused, "invalid_client"},
    {Meaning::mfa_required, "mfa_required"},
    {Meaning::mfa_required, "a0.mfa_required"},
    {Meaning::mfa_not_enrolled, "unsupported_challenge_type"},
    {Meaning::mfa_not_enrolled, "a0.mfa_registration_required"},
});

// What the app is told, and what is counted and logged.
struct Rendering {
  Outcome outcome;
  unsigned status;
  std::string_view error;
  std::string_view reason{};
};

Rendering by_status(const TenantError& error) {
  const bool named = !error.error.empty();
  if (error.status == 429)
    return {Outcome::throttled, 429, named ? std::string_view(error.error) : "too_many_requests"};
  if (error.status == 408) return {Outcome::upstream_error, 504, "temporarily_unavailable"};
  if (!named) {
    if (is_client_error(error.status))
      return {Outcome::invalid_request, error.status, "invalid_request"};
    return {Outcome::upstream_error, 502, "temporarily_unavailable"};
  }
  if (error.status == 401 || error.status == 403)
    return {Outcome::denied, error.status, error.error};
  if (is_client_error(error.status)) return {Outcome::invalid_request, error.status, error.error};
  return {Outcome::upstream_error, error.status >= 500 ? error.status : 502, error.error};
}

Rendering rendering_of(const TenantError& error) {
  switch (error.meaning) {
    case Meaning::denied:
      return {Outcome::denied, 401, "unauthorized", denied_by_script};
    case Meaning::user_blocked:
      return {Outcome::denied, 401, "unauthorized", user_is_blocked};
    case Meaning::intercepted:
      return {Outcome::upstream_error, 502, "temporarily_unavailable", "intercepted"};
    case Meaning::wrong_credentials:
      return {Outcome::wrong_credentials, 401, "invalid_user_password"};
    case Meaning::refresh_token_unknown:
      return {Outcome::wrong_credentials, 401, "invalid_grant", "refresh_token_unknown"};
    case Meaning::secret_refused:
      return {Outcome::misconfigured, 403, "unauthorized_client", "secret_refused"};
    case Meaning::grant_not_enabled:
    case Meaning::closed_to_application:
      return {Outcome::misconfigured, 403, "unauthorized_client", "grant_not_enabled"};
    case Meaning::audience_unknown:
      return {Outcome::misconfigured, 403, "unauthorized_client", "audience_unknown"};
    case Meaning::scripts_failed:
      return {Outcome::upstream_error, 503, "temporarily_unavailable", "scripts_failed"};
    case Meaning::mfa_required:
      return {Outcome::mfa_required, 401, "a0.mfa_required"};
    case Meaning::mfa_not_enrolled:
      return {Outcome::mfa_required, 401, "a0.mfa_registration_required", user_is_not_enrolled};
    case Meaning::other:
      break;
  }
  return by_status(error);
}

bool is_bare(std::string_view description) {
  description = trim(description);
  if (description.ends_with('.')) description.remove_suffix(1);
  return description.empty() || equals_any_case(description, "Unauthorized");
}

// The tenant refuses in JSON, but for the old endpoints' plain 401 and 404.
bool is_intercepted(const Reply& reply, const Json& body) {
  if (body.is_object() || reply.body.empty()) return false;
  // These statuses mean a bad request, whether the tenant or a CDN sends them.
  constexpr std::array<unsigned, 8> about_the_request{400, 404, 405, 413, 414, 415, 429, 431};
  if (reply.status == 401) return trim(reply.body).starts_with('<');
  return is_client_error(reply.status) && std::ranges::count(about_the_request, reply.status) == 0;
}

// These statuses mean "try again", whatever the words. But the tenant does refuse with a 500: that
// is how an Action denies, and one way in which it calls a refresh token unknown.
bool is_passing(const TenantError& error) {
  if (error.status == 500) return error.error != "access_denied" && error.error != "server_error";
  return error.status == 429 || error.status > 500;
}

Meaning meaning_of(const TenantError& error, const Json& body) {
  const auto* const found = std::ranges::find_if(wordings, [&](const Wording& wording) {
    return (wording.error.empty() || wording.error == error.error) &&
           (wording.status == 0 || wording.status == error.status) &&
           (!wording.is_bare || is_bare(error.description)) &&
           (wording.description_has.empty() ||
            contains_any_case(error.description, wording.description_has));
  });
  if (found == wordings.end()) return Meaning::other;
  if (is_passing(error) && found->meaning != Meaning::scripts_failed) return Meaning::other;
  const Json& factors = body["mfa_requirements"];
  const bool must_enrol =
      !factors["enroll"].members().empty() && factors["challenge"].members().empty();
  return found->meaning == Meaning::mfa_required && must_enrol ? Meaning::mfa_not_enrolled
                                                               : found->meaning;
}

}  // namespace

TenantError TenantError::of(const Reply& reply) {
  constexpr std::size_t max_values = 1000;
  const Json body = Json::parse(decode_text(reply.body), max_values).value_or(Json());
  TenantError error{reply.status, first_string(body, {"error", "code"}),
                    first_string(body, {"error_description", "description", "message"}),
                    first_string(body, {"mfa_token"})};
  error.meaning = is_intercepted(reply, body) ? Meaning::intercepted : meaning_of(error, body);
  return error;
}

Outcome TenantError::outcome() const { return rendering_of(*this).outcome; }

std::string_view TenantError::reason() const { return rendering_of(*this).reason; }

Answer old_error(const Reply& reply, const TenantError& error) {
  const auto [outcome, status, name, reason] = rendering_of(error);
  const std::string description =
      error.description.empty() ? "the tenant answered with status " + std::to_string(error.status)
                                : error.description;
  Answer answer{reply_after(reply, status, error_body(name, description)), Action::rewritten,
                outcome, reason};
  // An outage does not mean that the tenant refused the caller's origin.
  if (outcome == Outcome::upstream_error &&
      reply.headers.count("access-control-allow-origin") == 0) {
    answer.reply.headers.add("Access-Control-Allow-Origin", "*");
  }
  return answer;
}

// A quick test and no parse: tokens are relayed as they came, and this runs on every login.
bool holds_tokens(const Reply& reply) {
  const auto body = trim(reply.body);
  return reply.ok() && body.starts_with('{') && body.ends_with('}') &&
         body.find("_token\"") != std::string_view::npos;
}

}  // namespace bridge
