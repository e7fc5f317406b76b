// `check`: says whether the config is valid, and what it will do.
#include <fmt/core.h>

#include <iostream>

#include "proxy/cli/commands.hpp"
#include "proxy/cli/probe.hpp"
#include "proxy/cli/social_probe.hpp"
#include "rewrite/modes/decide.hpp"
#include "rewrite/modes/order.hpp"
#include "rewrite/modes/still_served.hpp"
#include "rewrite/syntax/unicode.hpp"

namespace bridge {
namespace {

void print_order(const Policy& policy) {
  const auto order = order_in_force(policy);
  // `legacy.mode` and the preview are always there.
  if (order.size() <= 2) return;
  std::size_t width = 0;
  for (const RuleInForce& entry : order) width = std::max(width, entry.name.size());
  std::cout << "The first of these that matches gives a call its mode:\n";
  for (const auto& [rule, name, effect] : order) {
    std::cout << printable(fmt::format("  {:{}}  {}", name, width, effect), 1000) << '\n';
    if (rule == ModeRule::default_mode) std::cout << "Then these may change it:\n";
  }
}

}  // namespace

Exit check(const ConfigSource& source, const CheckOptions& options) {
  const Time now = wall_now();
  const Loaded loaded = load_settings(source, now);
  const SnapshotPtr snapshot = snapshot_or_errors(source, loaded);
  for (const auto& warning : loaded.warnings) std::cerr << warning << '\n';
  if (!snapshot) return Exit::bad_usage;

  const Policy& policy = snapshot->settings.policy;
  const Decision decision = decide(policy, {}, now);
  std::cout << (source.file.empty() ? "the config" : source.file.string())
            << " is valid: " << name_of(decision.mode) << " mode by " << rule_name(decision) << ", "
            << policy.clients.size() << (policy.clients.size() == 1 ? " client" : " clients")
            << " listed\n";
  print_order(policy);
  for (const auto& [id, client] : policy.clients) {
    if (!client.social.empty())
      std::cout << "For " << id << ", rewrite mode covers " << describe(client.social) << ".\n";
    if (const auto& keep = client.keep_sessions) {
      std::cout << "For " << id << ", old sessions are kept in "
                << (is_postgres_url(snapshot->settings.sessions.store) ? "PostgreSQL" : "SQLite")
                << ", by the second application " << keep->client_id << ".\n";
    }
  }
  for (const auto& served : still_served(policy, now)) std::cout << printable(served, 1000) << '\n';
  return !options.online || probe_tenant(*snapshot, options.tenant_token_file, std::cout)
             ? Exit::yes
             : Exit::no;
}

}  // namespace bridge
