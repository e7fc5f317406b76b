#include "proxy/migration/report/switches.hpp"

#include <fmt/core.h>

#include "proxy/migration/report/verdict.hpp"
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

std::vector<SwitchRow> Obstacles::switches() const {
  std::vector<SwitchRow> all;
  for (const Endpoint* endpoint : {&oauth_ro, &delegation, &tokeninfo, &oauth_access_token}) {
    SwitchRow& row = all.emplace_back(SwitchRow{.name = endpoint->tenant_switch->name,
                                                .endpoint = endpoint->name,
                                                .not_known = "people are not counted by switch",
                                                .what_to_do = "Leave it on for now."});
    if (const auto found = holders_.find(row.name); found != holders_.end())
      row.held_by = found->second;
  }
  return all;
}

namespace {

Obstacles obstacles_of(const Report& report) {
  Obstacles obstacles(report.question.period);
  for (const ClientReport& client : report.clients) {
    if (!client.ignored) obstacles.add(client.id, client.evidence);
  }
  return obstacles;
}

}  // namespace

std::vector<SwitchRow> switch_table(const Report& report, const Evidence& /*evidence*/) {
  return obstacles_of(report).switches();
}

std::vector<std::string> obstacles_in(const Report& report) {
  return obstacles_of(report).sentences();
}

}  // namespace bridge
