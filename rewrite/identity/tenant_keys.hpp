// The tenant's issuer and public keys, from its discovery document and JWKS.
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <tl/expected.hpp>

#include "rewrite/identity/key.hpp"

namespace bridge {

// Fixed paths: a `jwks_uri` in the document could point the proxy at another host.
constexpr std::string_view discovery_path = "/.well-known/openid-configuration";
constexpr std::string_view jwks_path = "/.well-known/jwks.json";

struct TenantKeys {
  // A document is absent if the tenant says that it has none.
  static tl::expected<TenantKeys, std::string> parse(std::optional<std::string_view> discovery,
                                                     std::optional<std::string_view> jwks);

  // A token without a key id can only mean a tenant's only key.
  [[nodiscard]] const Key* find(std::string_view key_id) const;

  // Empty if the tenant has no discovery document.
  std::string issuer;
  std::map<std::string, Key, std::less<>> keys;
};

}  // namespace bridge
