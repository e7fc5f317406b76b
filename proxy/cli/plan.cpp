// `plan`: what each app needs before its calls are rewritten.
#include <iostream>

#include "config/planned_config.hpp"
#include "proxy/cli/commands.hpp"
#include "proxy/cli/source_options.hpp"
#include "proxy/cli/tenant_option.hpp"
#include "proxy/cli/text_plan.hpp"
#include "proxy/sources/together.hpp"
#include "proxy/sources/trait_sources.hpp"
#include "rewrite/plan/action.hpp"
#include "rewrite/syntax/unicode.hpp"

namespace bridge {
namespace {

// The config's own replica, if no other source is named.
std::vector<std::string> admins_to_ask(const PlanOptions& options, const Settings& settings) {
  if (!options.admins.empty() || !options.prometheus.urls.empty()) return options.admins;
  const SocketAddress& listen = settings.admin.listen;
  if (listen.port == 0) throw UsageError("plan needs a source: --admin or --prometheus");
  const auto written = listen.address.to_string();
  return {(written == "0.0.0.0" || written == "::" ? SocketAddress::loopback(listen.port) : listen)
              .to_string()};
}

TraitsByClient gather_traits(const PlanOptions& options, const Settings& settings, Time now,
                             std::vector<std::string>& faults) {
  Progress progress;
  const auto admins = admin_urls(admins_to_ask(options, settings));
  auto stores = prometheus_stores(options.prometheus, progress);
  std::vector<Source<TraitsByClient>> sources;
  for (const Url& admin : admins) {
    sources.push_back({"the replica at " + admin.origin(), [&] {
                         TraitsByClient traits;
                         fetch_traits(admin, progress, traits);
                         return traits;
                       }});
  }
  for (Prometheus& store : stores) {
    sources.push_back({store.name(), [&] {
                         TraitsByClient traits;
                         fetch_traits(store, now, traits);
                         return traits;
                       }});
  }
  TraitsByClient traits;
  for (const auto& found : read_together(sources, faults)) {
    for (const auto& [id, its] : found) traits[id].add_all(its.to_json());
  }
  return traits;
}

NameSet secrets_beside(const Settings& settings, const TraitsByClient& traits) {
  NameSet ids;
  for (const auto& [id, its] : traits) {
    if (has_secret_beside(settings, id)) ids.insert(id);
  }
  return ids;
}

std::string plan_in_format(const std::string& format, const ConfigSource& source,
                           const Plan& plan) {
  if (format == "json") return to_json(plan).dump() + "\n";
  if (format == "config") return planned_config(source, plan);
  return format == "action" ? action_source(plan) : text_plan(plan);
}

}  // namespace

Exit plan(const ConfigSource& source, const PlanOptions& options) {
  const Time now = wall_now();
  const SnapshotPtr snapshot = snapshot_or_faults(source, load_settings(source, now));
  if (!snapshot) return Exit::bad_usage;

  std::vector<std::string> faults;
  const TraitsByClient traits = gather_traits(options, snapshot->settings, now, faults);
  const PlanFacts facts{snapshot->settings.policy, now,
                        tenant_settings_of(*snapshot, options.tenant_token_file, faults),
                        secrets_beside(snapshot->settings, traits),
                        snapshot->settings.admin.quiet_for};
  Plan made = make_plan(facts, traits);
  for (const auto& fault : faults) made.faults.push_back(printable(fault, 1000));

  std::cout << plan_in_format(options.format, source, made) << std::flush;
  for (const auto& fault : made.faults)
    std::cerr << "oidc-bridge: the plan is incomplete: " << fault << '\n';
  return made.is_ready() ? Exit::yes : Exit::no;
}

}  // namespace bridge
