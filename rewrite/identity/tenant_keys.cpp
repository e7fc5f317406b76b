#include "rewrite/identity/tenant_keys.hpp"

namespace bridge {

tl::expected<TenantKeys, std::string> TenantKeys::parse(std::optional<std::string_view> discovery,
                                                        std::optional<std::string_view> jwks) {
  constexpr std::size_t max_keys = 32;
  TenantKeys tenant;
  if (discovery) {
    const auto document = Json::parse(*discovery);
    if (!document) return tl::unexpected("the discovery document is not JSON: " + document.error());
    tenant.issuer = (*document)["issuer"].string();
    if (tenant.issuer.empty())
      return tl::unexpected<std::string>("the discovery document names no issuer");
  }
  if (!discovery && !jwks) return tenant;
  if (!jwks) return tl::unexpected(std::string(jwks_path) + ": status 404");
  const auto key_set = Json::parse(*jwks);
  if (!key_set) return tl::unexpected("the JWKS is not JSON: " + key_set.error());

  const auto& listed = (*key_set)["keys"].members();
  if (listed.size() > max_keys)
    return tl::unexpected<std::string>("the JWKS has more than 32 keys");
  for (const auto& [unnamed, jwk] : listed) {
    if (auto key = Key::from_jwk(jwk)) tenant.keys.emplace(jwk["kid"].string(), std::move(*key));
  }
  if (tenant.keys.empty()) return tl::unexpected<std::string>("the JWKS has no usable RS256 key");
  return tenant;
}

const Key* TenantKeys::find(std::string_view key_id) const {
  if (key_id.empty() && keys.size() == 1) return &keys.begin()->second;
  const auto found = keys.find(key_id);
  return found == keys.end() ? nullptr : &found->second;
}

}  // namespace bridge
