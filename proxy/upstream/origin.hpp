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
};

using OriginPtr = std::shared_ptr<const Origin>;

inline OriginPtr make_origin(const Url& url, std::string_view ca_certificates) {
  return std::make_shared<const Origin>(
      Origin{url, url.tls ? client_tls_context(ca_certificates) : nullptr});
}

struct Target {
  const OriginPtr& origin;
  const Limits& limits;
  Duration timeout;
};

}  // namespace bridge
