// A server that requests go to, and how far it is trusted and waited for.
#pragma once

#include <memory>

#include "proxy/io/tls.hpp"

namespace bridge {

// Pools tell origins apart by identity, so a reload that keeps one keeps its connections.
struct Origin {
  Url url;
  // Null for http://.
  TlsContext tls;
  std::optional<EgressProxy> proxy{};

  // Where the TCP connection goes.
  [[nodiscard]] const Url& next_hop() const { return proxy ? proxy->url : url; }
};

using OriginPtr = std::shared_ptr<const Origin>;

inline OriginPtr make_origin(const Url& url, std::string_view ca_certificates,
                             const std::optional<EgressProxy>& proxy = std::nullopt) {
  return std::make_shared<const Origin>(
      Origin{url, url.tls ? client_tls_context(ca_certificates) : nullptr, proxy});
}

struct Target {
  const OriginPtr& origin;
  const Limits& limits;
  Duration timeout;
};

}  // namespace bridge
