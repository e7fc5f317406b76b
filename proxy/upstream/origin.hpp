// A server that requests go to, and how far it is trusted and waited for.
#pragma once

#include <atomic>
#include <memory>

#include "proxy/io/clock.hpp"
#include "proxy/io/tls.hpp"
#include "rewrite/model/step.hpp"

namespace bridge {

// Pools tell origins apart by identity, so a reload that keeps one keeps its connections.
struct Origin {
  Url url;
  // Null for http://.
  TlsContext tls;
  std::optional<EgressProxy> proxy{};
  // When any worker last found a pooled connection dead only by using it. After a failover all
  // that lay idle then are dead too, and each would cost a login.
  mutable std::atomic<Instant> lost_connection_at{};

  // Where the TCP connection goes.
  [[nodiscard]] const Url& next_hop() const { return proxy ? proxy->url : url; }
};

using OriginPtr = std::shared_ptr<const Origin>;

inline OriginPtr make_origin(const Url& url, std::string_view ca_certificates,
                             const std::optional<EgressProxy>& proxy = std::nullopt) {
  const auto origin = std::make_shared<Origin>();
  origin->url = url;
  if (url.tls) origin->tls = client_tls_context(ca_certificates);
  origin->proxy = proxy;
  return origin;
}

struct ConnectFailure {
  UpstreamError error;
  // The system's or OpenSSL's words, for the operator.
  std::string detail;
};

struct Target {
  const OriginPtr& origin;
  const Limits& limits;
  Duration timeout;
  // Goes before each request's target.
  std::string_view base_path{};
  // For errors. Empty for the tenant.
  std::string_view name{};
};

}  // namespace bridge
