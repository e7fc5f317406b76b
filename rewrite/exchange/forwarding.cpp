#include "rewrite/exchange/forwarding.hpp"

#include "rewrite/exchange/addresses.hpp"
#include "rewrite/exchange/credentials.hpp"
#include "rewrite/exchange/hop_by_hop.hpp"
#include "rewrite/exchange/screening.hpp"
#include "rewrite/model/endpoint.hpp"
#include "rewrite/model/sdk.hpp"
#include "rewrite/syntax/header_name.hpp"

namespace bridge {
namespace {

// The tenant trusts these headers from a CDN, for the caller's address or its client certificate.
bool is_believed_by_tenant(std::string_view name) {
  return is_any_of(name, {"auth0-forwarded-for", "true-client-ip", "cname-api-key"}) ||
         starts_as_any_of(name, {"x-forwarded-", "client-cert", "cf-", "x-azure-"});
}

// Other edges say the same things with these, or where a request was first sent. Whatever stands
// between us and the tenant might believe them.
bool is_set_by_edges(const Policy& policy, std::string_view name) {
  return is_any_of(name, {"forwarded", "x-forwarded", "forwarded-for", "x-real-ip", "client-ip",
                          "x-client-ip", "x-cluster-client-ip", "fastly-client-ip", "x-rewrite-url",
                          "x-arr-clientcert"}) ||
         starts_as_any_of(name, {"x-original-", "cloudfront-", "x-envoy-", "x-amzn-mtls-",
                                 "x-client-cert", "x-ssl-", "ssl-client-"}) ||
         is_named(name, policy.callers.address_header);
}

bool goes_with_built_requests(std::string_view name) {
  return is_any_of(name, {"origin", "referer", "user-agent", "auth0-client", "accept-language",
                          "x-request-language", "cookie", "traceparent", "tracestate", "baggage",
                          "x-correlation-id", "x-request-id", "via"});
}

// Browsers name their SDK in the query, which a built request leaves behind.
void keep_telemetry(const Request& original, Headers& headers) {
  if (original.query().empty() || headers.count("auth0-client") > 0) return;
  const std::string encoded = telemetry_in_query(original.query());
  if (is_word(encoded, "-_+/=")) headers.add("Auth0-Client", encoded);
}

void add_addresses(const Call& call, OwnCredential credential, Outgoing& outgoing) {
  Headers& headers = outgoing.request.headers;
  const std::string end_user = call.caller.end_user.to_string();
  headers.add({"Via", own_via});
  headers.add({"X-Forwarded-For", end_user});

  const bool is_login_step = call.route != Route::pass && call.route != Route::userinfo;
  if (is_login_step || call.request.headers.count("auth0-forwarded-for") > 0) {
    // The tenant checks the caller's credential before it believes the caller's header.
    const auto claimed = credential == OwnCredential::present
                             ? claimed_end_user(call.request.headers)
                             : std::nullopt;
    headers.add({"auth0-forwarded-for", claimed ? claimed->to_string() : end_user});
  }

  const auto& domain = call.policy.custom_domain;
  if (!domain || outgoing.destination != Destination::url) return;
  headers.add("cname-api-key", domain->api_key.reveal());
  if (domain->client_ip_header != "x-forwarded-for")
    headers.add(domain->client_ip_header, end_user);
}

Destination destination_of(const Call& call) {
  const auto& domain = call.policy.custom_domain;
  const bool elsewhere = domain && !domain->tenant_issuer.empty() && call.endpoint != nullptr &&
                         !call.endpoint->served_on_custom_domain;
  return elsewhere ? Destination::tenant_url : Destination::url;
}

}  // namespace

Outgoing forwarded_request(const Call& call) {
  const Request& original = call.request;
  Outgoing outgoing{{original.method, original.target, {}, original.body}, destination_of(call)};
  const HopByHop hop_by_hop(original.headers);
  for (const Field field : original.headers) {
    if (hop_by_hop.includes(field.name) || is_any_of(field.name, {"host", "expect"})) continue;
    if (is_believed_by_tenant(field.name) || is_set_by_edges(call.policy, field.name)) continue;
    // A reply that we read must not be compressed.
    const bool reply_is_read =
        call.route == Route::legacy || call.route == Route::userinfo || call.decision.is_rollback();
    if (reply_is_read && is_named(field.name, "accept-encoding")) continue;
    outgoing.request.headers.add(field);
  }
  const bool own =
      has_credential_parameter(call.parameters) || has_basic_credential(outgoing.request.headers);
  add_addresses(call, own ? OwnCredential::present : OwnCredential::absent, outgoing);
  return outgoing;
}

Outgoing built_request(const Call& call, std::string_view path, std::string_view content_type,
                       std::string body, OwnCredential credential) {
  Outgoing outgoing{{"POST", std::string(path), {}, std::move(body)}};
  outgoing.request.headers.add({"Content-Type", content_type});
  const HopByHop hop_by_hop(call.request.headers);
  for (const Field field : call.request.headers) {
    if (goes_with_built_requests(field.name) && !hop_by_hop.includes(field.name)) {
      outgoing.request.headers.add(field);
    }
  }
  keep_telemetry(call.request, outgoing.request.headers);
  add_addresses(call, credential, outgoing);
  return outgoing;
}

bool has_outgrown_limit(const Outgoing& outgoing, const Policy& policy) {
  constexpr std::size_t own_fields = std::size_t{8} * 1024;
  return outgoing.request.body.size() > policy.max_body_size + own_fields;
}

Outgoing own_request(const Policy& policy, std::string_view method, std::string_view path) {
  Outgoing outgoing{{std::string(method), std::string(path), {}, {}}};
  outgoing.request.headers.add("User-Agent", "oidc-bridge");
  outgoing.request.headers.add({"Via", own_via});
  if (policy.custom_domain) {
    outgoing.request.headers.add("cname-api-key", policy.custom_domain->api_key.reveal());
  }
  return outgoing;
}

Headers end_to_end(const Headers& headers) {
  Headers kept;
  const HopByHop hop_by_hop(headers);
  for (const Field field : headers) {
    if (!hop_by_hop.includes(field.name)) kept.add(field);
  }
  return kept;
}

}  // namespace bridge
