// `check`: says whether the config is valid, and what it will do.
#include <iostream>

#include "proxy/cli/commands.hpp"
#include "proxy/cli/probe.hpp"
#include "rewrite/evidence/still_served.hpp"
#include "rewrite/retirement/retirement.hpp"

namespace bridge {

Exit check(const ConfigSource& source, const CheckOptions& options) {
  const Time now = wall_now();
  const Loaded loaded = load_settings(source, now);
  const SnapshotPtr snapshot = snapshot_or_faults(source, loaded);
  for (const auto& warning : loaded.warnings) std::cerr << warning << '\n';
  if (!snapshot) return Exit::bad_usage;

  const Policy& policy = snapshot->settings.policy;
  const Decision decision = decide(policy, {}, now);
  std::cout << (source.file.empty() ? "the config" : source.file.string())
            << " is valid: " << name_of(decision.mode) << " mode by " << name_of(decision.rule)
            << ", " << policy.clients.size()
            << (policy.clients.size() == 1 ? " client" : " clients") << " listed\n";
  for (const auto& served : still_served(policy, now)) std::cout << served << '\n';
  return !options.online || probe_tenant(*snapshot, options.tenant_token_file, std::cout)
             ? Exit::yes
             : Exit::no;
}

}  // namespace bridge
