// `report`: who still makes legacy calls, and whether rejecting them is safe.
#include <unistd.h>

#include <iostream>

#include "proxy/cli/source_options.hpp"
#include "proxy/cli/text_report.hpp"
#include "proxy/sources/sources.hpp"
#include "rewrite/evidence/verdict.hpp"
#include "rewrite/syntax/unicode.hpp"

namespace bridge {
namespace {

Evidence read_logs(const std::vector<std::string>& names, const Period& period) {
  for (const auto& name : names) {
    if (access(name.c_str(), R_OK) != 0) {
      throw UsageError("--tenant-logs cannot be read: " + name + ": " +
                       std::generic_category().message(errno));
    }
  }
  constexpr std::string_view clear_line = "\r\x1b[K";
  const bool on_terminal = isatty(STDERR_FILENO) == 1;
  int shown = -1;
  const auto show = [&](const std::filesystem::path& file, double share) {
    const int percent = static_cast<int>(share * 100);
    if (!on_terminal || std::exchange(shown, percent) == percent) return;
    std::cerr << clear_line << "reading " << printable(file.filename().string(), 60) << ": "
              << percent << '%';
  };
  Evidence evidence = read_tenant_logs({names.begin(), names.end()}, period, show);
  if (on_terminal) std::cerr << clear_line;
  return evidence;
}

}  // namespace

Exit report(const ReportOptions& options) {
  if (options.admins.empty() && options.prometheus.urls.empty() && options.tenant_logs.empty()) {
    throw UsageError("report needs a source: --admin, --prometheus or --tenant-logs");
  }
  const auto quiet_for = parse_duration(options.quiet_for);
  if (!quiet_for || *quiet_for < std::chrono::seconds(1) || *quiet_for > std::chrono::days(366)) {
    throw UsageError("--quiet-for must be a duration with its unit, from 1s to 366d");
  }
  const Time now = wall_now();
  // /status gives times in whole seconds, so a call in the first second must not round out.
  const Period period{std::chrono::floor<std::chrono::seconds>(now - *quiet_for), now};

  Evidence evidence;
  for (const auto& admin : options.admins)
    evidence.merge(read_admin(url_of("--admin", admin), period));
  for (Prometheus& store : prometheus_stores(options.prometheus))
    evidence.overlay(read_prometheus(store, period));
  if (!options.tenant_logs.empty()) evidence.overlay(read_logs(options.tenant_logs, period));

  const Json judged = judge(evidence, period, options.ignored);
  std::cout << (options.format == "json" ? judged.dump() + "\n" : text_report(judged));
  return judged["verdict"].string() == "safe" ? Exit::yes : Exit::no;
}

}  // namespace bridge
