#include "proxy/migration/report/switches.hpp"

#include <fmt/core.h>

#include "rewrite/endpoints/table.hpp"

namespace bridge {

std::string_view switch_of(std::string_view endpoint) {
  const Endpoint* const found = endpoint_named(endpoint);
  return found != nullptr && found->tenant_switch != nullptr ? found->tenant_switch->name : "";
}

void Obstacles::add(const std::string& id, const ClientEvidence& client) {
  if (client.last_forwarded >= period_.from) {
    std::vector<std::string> held;
    // A source that does not say where the calls went leaves every endpoint that was called.
    for (const auto& endpoint :
         client.forwarded_to.empty() ? client.endpoints : client.forwarded_to) {
      const auto name = switch_of(endpoint);
      if (!name.empty()) holders_[name].push_back(id);
      held.push_back(name.empty() ? endpoint + " (Auth0 does not say which switch)"
                                  : std::string(name));
    }
    sentences_.push_back(fmt::format(
        "{} has calls that reach the old endpoints: the tenant's switch must stay on{}{}",
        title_of(id, client), held.empty() ? "" : " for ", join(held, " and ")));
  }
  if (client.last_start_with_secret >= period_.from) {
    sentences_.push_back(title_of(id, client) +
                         " asks for codes with a secret that the proxy adds: the proxy must stay");
  }
}

std::vector<HeldSwitch> Obstacles::switches() const {
  std::vector<HeldSwitch> all;
  for (const TenantSwitch* its : tenant_switches) {
    const auto found = holders_.find(its->name);
    all.push_back(
        {its->name, found == holders_.end() ? std::vector<std::string>() : found->second});
  }
  return all;
}

}  // namespace bridge
