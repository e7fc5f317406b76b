#include "proxy/sources/management_api.hpp"

#include <thread>

#include "rewrite/syntax/base64.hpp"

namespace bridge {
namespace {

constexpr std::size_t items_per_page = 100;
constexpr unsigned max_list_pages = 1000;
constexpr unsigned max_rate_limited_tries = 8;
constexpr unsigned max_failed_tries = 3;

Json unverified_claims(std::string_view token) {
  take_until(token, '.');
  return Json::parse(base64_decode(take_until(token, '.')).value_or("")).value_or(Json());
}

// A token names its tenant as its audience, and as its issuer the domain that it was got from.
bool is_for_another_tenant(const Json& claims, const Url& tenant) {
  const std::string named = claims["iss"].dump() + claims["aud"].dump();
  if (tenant.is_loopback() || named.find("://") == std::string::npos) return false;
  return !contains_any_case(named, concat({"://", tenant.authority, "/"}));
}

Server with_token(OriginPtr tenant, const Secret& token) {
  Server server{std::move(tenant)};
  server.headers.add("Authorization", concat({"Bearer ", token.reveal()}));
  return server;
}

// The tenant's bucket refills bit by bit, and X-RateLimit-Reset is when it will be full. So the
// time for one request is that wait, shared among the bucket's places.
Duration time_for_one_request(const Reply& reply) {
  const auto retry_after = parse_number<unsigned>(reply.headers["retry-after"]);
  const auto reset = parse_number<double>(reply.headers["x-ratelimit-reset"]);
  const auto limit = parse_number<unsigned>(reply.headers["x-ratelimit-limit"]).value_or(1);
  Duration wait = std::chrono::seconds(retry_after.value_or(1));
  if (reset && !retry_after) {
    wait = from_unix_seconds(*reset) - wall_now();
    if (reply.status != 429) wait /= std::max(limit, 1U);
  }
  // The two clocks may differ.
  return std::clamp<Duration>(wait, Duration(100), std::chrono::minutes(1));
}

std::string why_refused(const Json& claims) {
  const auto expiry = claims["exp"].number();
  if (expiry && from_unix_seconds(*expiry) < wall_now()) {
    return "the token expired at " + format_time(from_unix_seconds(*expiry));
  }
  return "the tenant refused the token: it has expired, or is not for this tenant's Management API";
}

}  // namespace

ManagementApi::ManagementApi(OriginPtr tenant, const Secret& token)
    : api_(with_token(std::move(tenant), token)), claims_(unverified_claims(token.reveal())) {
  if (!url().tls && !url().is_loopback()) {
    throw SourceError("the token is sent only over https, and not to " + url().origin());
  }
  if (is_for_another_tenant(claims_, url())) {
    throw SourceError("the token was not issued for " + url().origin() + ", so it was not sent");
  }
}

Reply ManagementApi::fetch_within_limit(const std::string& path, const std::vector<Field>& query) {
  for (unsigned tries = 1;; ++tries) {
    if (const auto wait = next_request_ - steady_now(); wait > Duration(0)) {
      if (on_wait) on_wait(std::chrono::ceil<Duration>(wait));
      std::this_thread::sleep_until(next_request_);
    }
    Reply reply = api_.fetch_reply(path, query);
    const bool again = reply.status == 429 ? tries < max_rate_limited_tries
                                           : reply.status >= 500 && tries < max_failed_tries;
    if (again || reply.headers["x-ratelimit-remaining"] == "0") {
      next_request_ =
          steady_now() + std::max(time_for_one_request(reply), Duration(250) * (again ? tries : 0));
    }
    if (!again) return reply;
  }
}

Json ManagementApi::get(std::string_view resource, std::string_view scope,
                        const std::vector<Field>& query) {
  const auto path = concat({"/api/v2/", resource});
  const Reply reply = fetch_within_limit(path, query);
  if (reply.status == 401) throw SourceError(why_refused(claims_));
  if (reply.status == 403) throw MissingScope(concat({"the token lacks the scope ", scope}));
  if (reply.status == 429) throw SourceError("the tenant's rate limit stays used up: try later");
  // The body is left out, since a server may repeat the token in it.
  if (!reply.ok()) {
    const bool bad_token = reply.status == 400 && contains_any_case(reply.body, "authentication");
    throw SourceError(bad_token ? "the tenant does not take the token's form: copy it again"
                                : concat({path, ": status ", std::to_string(reply.status)}));
  }
  return json_of(reply);
}

std::vector<Json> ManagementApi::list(std::string_view resource, std::string_view scope,
                                      const std::vector<Field>& query) {
  const auto per_page = std::to_string(items_per_page);
  std::vector<Json> items;
  for (unsigned page = 0; page < max_list_pages; ++page) {
    const auto number = std::to_string(page);
    std::vector<Field> paged = query;
    paged.insert(paged.end(), {{"page", number}, {"per_page", per_page}});
    const Json reply = get(resource, scope, paged);
    const Json& found = reply.is_object() ? reply[resource] : reply;
    if (found.kind() != Json::Kind::array) {
      throw SourceError(concat({"/api/v2/", resource, ": its reply is not a list"}));
    }
    for (const auto& [unnamed, item] : found.members()) items.push_back(item);
    if (found.members().size() < items_per_page) return items;
  }
  throw SourceError(concat({"/api/v2/", resource, ": it has more than 100,000 items"}));
}

}  // namespace bridge
