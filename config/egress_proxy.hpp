// An HTTP proxy that stands between this program and the tenant, and is asked for tunnels.
#pragma once

#include <optional>

#include "config/url.hpp"
#include "rewrite/model/secret.hpp"

namespace bridge {

struct EgressProxy {
  // From `http://host:port`. Neither error repeats the text, which may hold a password.
  static tl::expected<EgressProxy, std::string> parse(std::string_view text);
  // From `user:password`. Returns the error, if there is one.
  std::optional<std::string> set_credentials(const Secret& given);

  bool operator==(const EgressProxy& other) const;

  Url url;
  std::optional<Secret> credentials{};
};

// The name of a variable such as HTTPS_PROXY that is set; else empty. Other programs obey it.
std::string_view proxy_variable();

}  // namespace bridge
