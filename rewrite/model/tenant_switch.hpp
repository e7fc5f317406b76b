// The four switches with which a tenant's owner turns the old endpoints off.
#pragma once

#include <array>
#include <string_view>

namespace bridge {

struct TenantSwitch {
  std::string_view name;
  // Under `flags` in the tenant's settings.
  std::string_view flag;
};

inline constexpr TenantSwitch ro_switch{"/oauth/ro", "allow_legacy_ro_grant_types"};
inline constexpr TenantSwitch delegation_switch{"/delegation",
                                                "allow_legacy_delegation_grant_types"};
inline constexpr TenantSwitch tokeninfo_switch{"/tokeninfo", "allow_legacy_tokeninfo_endpoint"};
inline constexpr TenantSwitch access_token_switch{"/oauth/access_token",
                                                  "allow_other_legacy_grant_types"};

inline constexpr std::array tenant_switches{&ro_switch, &delegation_switch, &tokeninfo_switch,
                                            &access_token_switch};

}  // namespace bridge
