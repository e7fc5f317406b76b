#include "rewrite/endpoints/table.hpp"

namespace bridge {

std::span<const Endpoint* const> legacy_endpoints() {
  static constexpr std::array table{&oauth_ro,       &passwordless_verify, &tokeninfo,
                                    &delegation,     &link_authorize,      &oauth_access_token,
                                    &unlink_identity};
  return table;
}

const Endpoint* endpoint_named(std::string_view name) {
  const auto table = legacy_endpoints();
  const auto found = std::ranges::find(table, name, &Endpoint::name);
  return found == table.end() ? nullptr : *found;
}

const Endpoint* find_endpoint(const Policy& policy, std::string_view path) {
  for (const Endpoint* endpoint : legacy_endpoints()) {
    if (is_one_of(path, endpoint->paths) && endpoint->exists_under(policy)) return endpoint;
  }
  return nullptr;
}

}  // namespace bridge
