// `report`: who still makes legacy calls, and whether rejecting them is safe.
#include <unistd.h>

#include <iostream>

#include "proxy/cli/progress_line.hpp"
#include "proxy/cli/source_options.hpp"
#include "proxy/cli/text_report.hpp"
#include "proxy/sources/sources.hpp"
#include "rewrite/evidence/scrape_evidence.hpp"
#include "rewrite/evidence/verdict.hpp"
#include "rewrite/syntax/unicode.hpp"

namespace bridge {
namespace {

Question question_of(const ReportOptions& options) {
  const auto quiet_for = parse_duration(options.quiet_for);
  if (!quiet_for || *quiet_for < std::chrono::seconds(1) || *quiet_for > std::chrono::days(366)) {
    throw UsageError("--quiet-for must be a duration with its unit, from 1s to 366d");
  }
  const auto allowed_blind = parse_duration(options.allow_blind);
  if (!options.allow_blind.empty() && (!allowed_blind || *allowed_blind >= *quiet_for)) {
    throw UsageError("--allow-blind must be a duration with its unit, shorter than --quiet-for");
  }
  const Time now = wall_now();
  // /status gives times in whole seconds, so a call in the first second must not round out.
  const Period period{std::chrono::floor<std::chrono::seconds>(now - *quiet_for), now};
  return {period, options.ignored, allowed_blind};
}

// Checks every flag before it reads anything, since reading can take minutes.
class ReportSources {
 public:
  ReportSources(const ReportOptions& options, const Period& period)
      : period_(period),
        stores_(prometheus_stores(options.prometheus)),
        files_(options.tenant_logs) {
    for (const auto& text : options.admins) {
      const Url admin = admin_base(url_of("--admin", text));
      if (std::ranges::find(admins_, admin) == admins_.end()) admins_.push_back(admin);
    }
    for (const auto& file : files_) {
      if (access(file.c_str(), R_OK) == 0) continue;
      throw UsageError(concat(
          {"--tenant-logs cannot be read: ", file, ": ", std::generic_category().message(errno)}));
    }
    if (!options.tenant.empty()) {
      tenant_ = tenant_origin(options);
      token_ = token_in("--tenant-token-file", options.tenant_token_file);
    }
    if (admins_.empty() && stores_.empty() && files_.empty() && !tenant_) {
      throw UsageError("report needs a source: --admin, --prometheus, --tenant or --tenant-logs");
    }
  }

  Evidence read() {
    for (const Url& admin : admins_) {
      attempt("admin " + admin.origin() + admin.path,
              [&] { evidence_.merge(read_admin(admin, period_)); });
    }
    std::vector<ScrapeHistory> histories;
    for (Prometheus& store : stores_) {
      attempt(store.name(), [&] { histories.push_back(read_scrapes(store, period_, progress_)); });
    }
    evidence_.overlay(evidence_from(histories, period_));
    read_logs();
    return std::move(evidence_);
  }

 private:
  // A source that fails rules out `safe`, but what the others show is still worth having.
  template <class Read>
  bool attempt(const std::string& source, Read read_it) {
    evidence_.sources.push_back(source);
    try {
      read_it();
      return true;
    } catch (const std::runtime_error& error) {
      evidence_.faults.push_back(concat({source, " could not be read: ", error.what()}));
      return false;
    }
  }

  // The files and the tenant together must cover the period; each alone need not.
  void read_logs() {
    if (files_.empty() && !tenant_) return;
    TenantLog log(period_);
    for (const auto& file : files_) {
      attempt("tenant logs " + printable(file, 1000), [&] { read_log_file(file, log, progress_); });
    }
    const bool searched = token_ && attempt("tenant logs at " + tenant_->url.origin(), [&] {
                            ManagementApi api(tenant_, *token_);
                            api.on_wait = [&](Duration wait) {
                              progress_("reading the tenant's logs: waiting " +
                                        format_duration(wait) + " for its rate limit");
                            };
                            search_logs(api, period_, log, progress_);
                          });
    Evidence logged = std::move(log).finish();
    // A search that broke off may have found calls, but shows nothing about what the tenant keeps.
    if (!searched && files_.empty()) {
      logged.blind.clear();
      logged.has_tenant_logs = false;
    }
    evidence_.overlay(logged);
  }

  Period period_;
  std::vector<Url> admins_;
  std::deque<Prometheus> stores_;
  std::vector<std::string> files_;
  OriginPtr tenant_;
  std::optional<Secret> token_;
  ProgressLine line_;
  Progress progress_ = [this](const std::string& text) { line_.show(text); };
  Evidence evidence_;
};

}  // namespace

Exit report(const ReportOptions& options) {
  const Question question = question_of(options);
  const Json judged = judge(ReportSources(options, question.period).read(), question);
  std::cout << (options.format == "json" ? judged.dump() + "\n" : text_report(judged));
  return judged["verdict"].string() == "safe" ? Exit::yes : Exit::no;
}

}  // namespace bridge
