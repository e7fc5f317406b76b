// `plan`: what each app needs before its calls are rewritten.
#include <iostream>

#include "proxy/cli/commands.hpp"
#include "proxy/cli/source_options.hpp"
#include "proxy/cli/tenant_option.hpp"
#include "proxy/cli/text_plan.hpp"
#include "proxy/migration/clients/observations/rows.hpp"
#include "proxy/migration/plan/action.hpp"
#include "proxy/migration/plan/exchange_action.hpp"
#include "proxy/migration/plan/planned_config.hpp"
#include "proxy/migration/plan/sessions_terraform.hpp"
#include "proxy/migration/plan/terraform.hpp"
#include "proxy/sources/observation_sources.hpp"
#include "proxy/sources/together.hpp"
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

Observed gather(const PlanOptions& options, const Settings& settings, Time now,
                std::vector<std::string>& errors) {
  Progress progress;
  const auto admins = admin_urls(admins_to_ask(options, settings));
  auto stores = prometheus_stores(options.prometheus, progress);
  std::vector<Source<Observed>> sources;
  sources.reserve(admins.size() + stores.size());
  for (const Url& admin : admins)
    sources.push_back(
        {"the replica at " + admin.origin(), [&] { return fetch_observations(admin, progress); }});
  for (Prometheus& store : stores)
    sources.push_back({store.name(), [&] { return fetch_observations(store, now, progress); }});
  Observed all;
  for (Observed& found : read_together(sources, errors)) {
    all.clients.merge(found.clients);
    for (const auto& [id, seen] : found.clients) merge(seen, all.clients[id]);
    for (const auto& [id, health] : found.health) all.health[id] = std::max(all.health[id], health);
    all.exchanges_paused.merge(found.exchanges_paused);
  }
  return all;
}

NameSet secrets_beside(const Settings& settings, const ObservationsByClient& observed) {
  NameSet ids;
  for (const auto& [id, seen] : observed) {
    if (has_secret_beside(settings, id)) ids.insert(id);
  }
  return ids;
}

std::string plan_in_format(const std::string& format, const ConfigSource& source,
                           const Settings& settings, const Plan& plan) {
  if (format == "json") return to_json(plan).dump() + "\n";
  if (format == "terraform") return terraform_source(plan) + sessions_terraform(settings);
  if (format == "config") {
    auto config = planned_config(source, plan);
    if (!config) throw std::runtime_error(config.error());
    return std::move(*config);
  }
  return format == "action" ? action_source(plan) : text_plan(plan, source.file);
}

}  // namespace

Exit plan(const ConfigSource& source, const PlanOptions& options) {
  const Time now = wall_now();
  const SnapshotPtr snapshot = snapshot_or_errors(source, load_settings(source, now));
  if (!snapshot) return Exit::bad_usage;
  // This one follows from the config alone.
  if (options.format == "exchange-action") {
    if (!snapshot->settings.policy.keeps_sessions)
      throw UsageError("--format exchange-action needs a client with keep_sessions in the config");
    std::cout << exchange_action_source(snapshot->settings);
    return Exit::yes;
  }

  std::vector<std::string> errors;
  const Observed observed = gather(options, snapshot->settings, now, errors);
  const PlanFacts facts{snapshot->settings.policy,
                        now,
                        tenant_settings_of(*snapshot, options.tenant_token_file, errors),
                        secrets_beside(snapshot->settings, observed.clients),
                        snapshot->settings.admin.quiet_for,
                        observed.health,
                        observed.exchanges_paused};
  Plan made = make_plan(facts, observed.clients);
  for (const auto& error : errors) made.errors.push_back(printable(error, 1000));

  std::cout << plan_in_format(options.format, source, snapshot->settings, made) << std::flush;
  for (const auto& error : made.errors)
    std::cerr << "oidc-bridge: the plan is incomplete: " << error << '\n';
  return made.is_ready() ? Exit::yes : Exit::no;
}

}  // namespace bridge
