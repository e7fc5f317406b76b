#include "proxy/upstream/fetch.hpp"

#include <fmt/core.h>

#include "rewrite/exchange/forwarding.hpp"

namespace bridge {

std::string cause_of(UpstreamError error, const std::string& detail) {
  switch (error) {
    case UpstreamError::dns:
      return "cannot resolve " + detail;
    case UpstreamError::connect:
      return "cannot connect: " + detail;
    case UpstreamError::tls:
      return "TLS failed: " + detail;
    case UpstreamError::timeout:
      return "no reply in time";
    case UpstreamError::closed:
      return "the connection was closed early";
    case UpstreamError::too_large:
      return "the reply is too large";
    case UpstreamError::bad_reply:
      break;
  }
  return "the reply is not valid HTTP";
}

namespace {

using Document = std::optional<std::string>;

Task<tl::expected<Document, std::string>> fetch_document(Pool& pool, const Target& target,
                                                         const Policy& policy,
                                                         std::string_view path) {
  const Outgoing outgoing = own_request(policy, "GET", path);
  auto reply = co_await fetch(pool, target, outgoing.request);
  if (reply && reply->ok()) co_return Document(std::move(reply->body));
  if (reply && reply->status == 404) co_return Document();
  co_return tl::unexpected(fmt::format(
      "{}: {}", path, reply ? "status " + std::to_string(reply->status) : reply.error()));
}

}  // namespace

Task<tl::expected<Reply, std::string>> fetch(Pool& pool, const Target& target,
                                             const Request& request) {
  Exchange exchange(pool, target);
  auto result = co_await exchange.fetch(request, Repeat::if_idempotent);
  if (result) co_return std::move(*result);
  co_return tl::unexpected(cause_of(result.error(), exchange.detail()));
}

Task<tl::expected<TenantKeys, std::string>> fetch_tenant_keys(Pool& pool, const Target& target,
                                                              const Policy& policy) {
  const auto discovery = co_await fetch_document(pool, target, policy, discovery_path);
  if (!discovery) co_return tl::unexpected(discovery.error());
  const auto jwks = co_await fetch_document(pool, target, policy, jwks_path);
  if (!jwks) co_return tl::unexpected(jwks.error());
  co_return TenantKeys::parse(*discovery, *jwks);
}

}  // namespace bridge
