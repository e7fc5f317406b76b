#include "proxy/sources/management_api.hpp"

#include <fmt/core.h>

#include "rewrite/syntax/base64.hpp"

namespace bridge {
namespace {

constexpr std::size_t items_per_page = 100;
constexpr unsigned max_list_pages = 1000;

Json unverified_claims(std::string_view token) {
  take_until(token, '.');
  return Json::parse(base64_decode(take_until(token, '.')).value_or("")).value_or(Json());
}

// A token names its tenant as its audience, and as its issuer the domain that it was got from.
bool is_for_another_tenant(const Json& claims, const Url& tenant) {
  const std::string named = claims["iss"].dump() + claims["aud"].dump();
  if (tenant.is_loopback() || named.find("://") == std::string::npos) return false;
  return !contains_any_case(named, fmt::format("://{}/", tenant.authority));
}

ApiServer with_token(OriginPtr tenant, const Secret& token) {
  ApiServer server{std::move(tenant)};
  server.headers.add("Authorization", fmt::format("Bearer {}", token.reveal()));
  return server;
}

std::string why_refused(const Json& claims) {
  const auto expiry = claims["exp"].number();
  if (expiry && from_unix_seconds(*expiry) < wall_now()) {
    return "the token expired at " + format_time(from_unix_seconds(*expiry));
  }
  return "the tenant refused the token: it has expired, or is not for this tenant's Management API";
}

}  // namespace

ManagementApi::ManagementApi(OriginPtr tenant, const Secret& token, Progress& progress)
    : api_(with_token(std::move(tenant), token), progress),
      claims_(unverified_claims(token.reveal())) {
  if (!url().tls && !url().is_loopback()) {
    throw SourceError("the token is sent only over https, and not to " + url().origin());
  }
  if (is_for_another_tenant(claims_, url())) {
    throw SourceError("the token was not issued for " + url().origin() + ", so it was not sent");
  }
}

Json ManagementApi::get(std::string_view resource, std::string_view scope,
                        const std::vector<Field>& query) {
  const auto path = fmt::format("/api/v2/{}", resource);
  const Reply reply = api_.fetch_reply(path, query);
  if (reply.status == 401) throw SourceError(why_refused(claims_));
  if (reply.status == 403) throw MissingScope(fmt::format("the token lacks the scope {}", scope));
  if (reply.status == 429) throw SourceError("the tenant's rate limit stays used up: try later");
  // The body is left out, since a server may repeat the token in it.
  if (!reply.ok()) {
    const bool bad_token = reply.status == 400 && contains_any_case(reply.body, "authentication");
    throw SourceError(bad_token ? "the tenant does not take the token's form: copy it again"
                                : fmt::format("{}: status {}", path, reply.status));
  }
  return api_.json_of(reply);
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
      throw SourceError(fmt::format("/api/v2/{}: its reply is not a list", resource));
    }
    for (const auto& [unnamed, item] : found.members()) items.push_back(item);
    if (found.members().size() < items_per_page) return items;
  }
  throw SourceError(fmt::format("/api/v2/{}: it has more than 100,000 items", resource));
}

std::vector<Json> ManagementApi::list_by_checkpoint(std::string_view resource,
                                                    std::string_view scope,
                                                    const std::vector<Field>& query) {
  const auto take = std::to_string(items_per_page);
  std::vector<Json> items;
  std::string from;
  for (unsigned page = 0; page < max_list_pages; ++page) {
    std::vector<Field> paged = query;
    paged.push_back({"take", take});
    if (!from.empty()) paged.push_back({"from", from});
    const Json reply = get(resource, scope, paged);
    // A bare list is the first of pages: this tenant knows no checkpoints.
    if (reply[resource].kind() != Json::Kind::array) return list(resource, scope, query);
    for (const auto& [unnamed, item] : reply[resource].members()) items.push_back(item);
    from = reply["next"].string();
    if (from.empty() || reply[resource].members().empty()) return items;
  }
  throw SourceError(fmt::format("/api/v2/{}: it has more than 100,000 items", resource));
}

}  // namespace bridge
