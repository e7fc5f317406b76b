#include "rewrite/exchange/replies.hpp"

#include <fmt/core.h>

namespace bridge {
namespace {

Reply json_reply(unsigned status, std::string json) {
  Reply reply{status, {}, std::move(json)};
  reply.headers.add({"Content-Type", "application/json"});
  reply.headers.add({"Cache-Control", "no-store"});
  return reply;
}

// By first letter, since this runs on each header of each login's reply.
bool outlives_rewriting(std::string_view name) {
  const auto is = [name](std::string_view whole) { return equals_any_case(name, whole); };
  const auto starts = [name](std::string_view start) { return starts_with_any_case(name, start); };
  switch (name.empty() ? '\0' : lower(name.front())) {
    case 'a':
      return starts("access-control-") || starts("auth0-");
    case 'c':
      return is("content-language") || is("cf-ray");
    case 's':
      return is("set-cookie") || is("strict-transport-security");
    case 'x':
      return starts("x-ratelimit-") || starts("x-auth0-") || is("x-request-id") ||
             is("x-correlation-id");
    default:
      return is("date") || is("vary") || is("retry-after");
  }
}

void add_retry_after(Reply& reply, Duration wait) {
  reply.headers.add("Retry-After",
                    std::to_string(std::chrono::ceil<std::chrono::seconds>(wait).count()));
}

}  // namespace

std::string error_body(std::string_view error, std::string_view description) {
  return Json::object({{"error", error}, {"error_description", description}}).dump();
}

Reply own_reply(unsigned status, std::string json) {
  Reply reply = json_reply(status, std::move(json));
  reply.headers.add({"Access-Control-Allow-Origin", "*"});
  reply.headers.add({"X-Content-Type-Options", "nosniff"});
  return reply;
}

Reply own_error(unsigned status, std::string_view error, std::string_view description) {
  return own_reply(status, error_body(error, description));
}

Reply reply_after(const Reply& tenant, unsigned status, std::string json) {
  Reply reply = json_reply(status, std::move(json));
  for (const Field field : tenant.headers) {
    if (outlives_rewriting(field.name)) reply.headers.add(field);
  }
  return reply;
}

Answer bad_request(std::string_view description) {
  return {own_error(400, "invalid_request", description), Action::answered,
          Outcome::invalid_request, "bad_parameters"};
}

Answer outage(UpstreamError error, Action action) {
  const unsigned status = error == UpstreamError::timeout ? 504 : 502;
  return {own_error(status, "temporarily_unavailable", describe(error)), action,
          Outcome::upstream_error, name_of(error)};
}

// 499 is nginx's status for this, and is no server error.
Answer caller_gone() {
  return {own_error(499, "temporarily_unavailable", "the connection was closed: nothing was sent"),
          Action::answered, Outcome::client_gone, "not_sent"};
}

Answer try_again_later(Answer refusal) {
  refusal.reply =
      own_error(503, "temporarily_unavailable", "the session cannot be renewed for now");
  return refusal;
}

Answer too_many_requests(Duration wait) {
  Reply reply = own_error(429, "too_many_requests", "Too many attempts from this address.");
  add_retry_after(reply, wait);
  return {std::move(reply), Action::answered, Outcome::throttled, "throttle"};
}

Answer rejection(const Call& call) {
  const auto& [status, error, description] = call.policy.legacy.rejection;
  const RolloutRule* const rule = call.decision.rollout;
  const bool has_own = call.decision.rule == ModeRule::rollout && !rule->description.empty();
  Reply reply = own_error(status, error, has_own ? rule->description : description);
  if (call.decision.retry_at) add_retry_after(reply, *call.decision.retry_at - call.now);
  return {std::move(reply), Action::rejected,
          call.decision.rule == ModeRule::preview ? Outcome::previewed : Outcome::rejected};
}

Answer preflight_answer(const Request& request) {
  Reply reply{204, {}, {}};
  reply.headers.add("Access-Control-Allow-Origin", "*");
  reply.headers.add("Access-Control-Allow-Methods", "GET, POST");
  if (const auto wanted = request.headers["access-control-request-headers"]; !wanted.empty()) {
    reply.headers.add("Access-Control-Allow-Headers", wanted);
  }
  reply.headers.add("Access-Control-Max-Age", "600");
  reply.headers.add("Vary", "Access-Control-Request-Headers");
  return {std::move(reply)};
}

void add_deprecation_headers(const Call& call, Headers& headers) {
  const LegacyPolicy& legacy = call.policy.legacy;
  // RFC 9745 and RFC 8594 allow one of each. The date is Auth0's: 8 July 2017.
  if (headers.count("deprecation") == 0) headers.add({"Deprecation", "@1499472000"});
  if (legacy.sunset && headers.count("sunset") == 0) {
    headers.add("Sunset", format_http_date(*legacy.sunset));
  }
  if (!legacy.docs_url.empty()) {
    headers.add("Link", fmt::format(R"(<{}>; rel="deprecation")", legacy.docs_url));
  }
  if (headers.count("access-control-allow-origin") > 0) {
    headers.add({"Access-Control-Expose-Headers", "Deprecation, Sunset, Link, Retry-After"});
  }
}

}  // namespace bridge
