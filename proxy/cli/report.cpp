// `report`: what each switch would do to people, and whether rejecting legacy calls is safe.
#include <fmt/core.h>
#include <unistd.h>

#include <iostream>

#include "proxy/cli/html_report.hpp"
#include "proxy/cli/source_options.hpp"
#include "proxy/cli/text_report.hpp"
#include "proxy/migration/report/report_forecast.hpp"
#include "proxy/migration/report/report_json.hpp"
#include "proxy/migration/report/scrape_evidence.hpp"
#include "proxy/sources/sources.hpp"
#include "proxy/sources/together.hpp"
#include "rewrite/endpoints/table.hpp"
#include "rewrite/syntax/unicode.hpp"

namespace bridge {
namespace {

// People write a large number with its separators.
std::optional<std::uint64_t> allowed_people_of(std::string_view text) {
  text = trim(text);
  std::string digits;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const bool separates =
        i > 0 && (text.size() - i) % 4 == 0 && (text[i] == ',' || text[i] == '_');
    if (!separates) digits += text[i];
  }
  const auto number = parse_number<std::uint32_t>(digits);
  if (!number) throw UsageError("--allow-people must be a whole number of people, such as 50");
  return number;
}

// By its name in the config, or by its path.
std::string endpoint_of(std::string_view text) {
  const std::string given = lower(trim(text));
  std::vector<std::string> names;
  for (const Endpoint* endpoint : legacy_endpoints()) {
    if (given == endpoint->name || endpoint->paths[0] == given || endpoint->paths[0] == "/" + given)
      return std::string(endpoint->name);
    names.emplace_back(endpoint->name);
  }
  throw UsageError("--endpoint must be one of: " + join(names, ", "));
}

Question question_of(const ReportOptions& options) {
  const auto quiet_for = parse_duration(options.quiet_for);
  if (!quiet_for || *quiet_for < std::chrono::seconds(1) || *quiet_for > std::chrono::days(366)) {
    throw UsageError("--quiet-for must be a duration with its unit, from 1s to 366d");
  }
  const auto allowed_gaps = parse_duration(options.allow_blind);
  if (!options.allow_blind.empty() && (!allowed_gaps || *allowed_gaps >= *quiet_for)) {
    throw UsageError("--allow-blind must be a duration with its unit, shorter than --quiet-for");
  }
  const Time now = wall_now();
  // /status gives times in whole seconds, so a call in the first second must not round out.
  const Period period{std::chrono::floor<std::chrono::seconds>(now - *quiet_for), now};
  Question question{period, options.ignored, allowed_gaps};
  if (options.allow_people) question.allowed_people = allowed_people_of(*options.allow_people);
  for (const auto& id : options.clients) {
    if (trim(id).empty()) throw UsageError("--client must be a client id");
    question.clients.insert(printable(trim(id), 256));
  }
  for (const auto& name : options.endpoints) question.endpoints.insert(endpoint_of(name));
  return question;
}

// Checks every flag before it reads anything, since reading can take minutes.
class ReportSources {
 public:
  ReportSources(const ReportOptions& options, const Period& period)
      : period_(period),
        admins_(admin_urls(options.admins)),
        stores_(prometheus_stores(options.prometheus, progress_)),
        files_(options.tenant_logs) {
    for (const auto& file : files_) {
      if (access(file.c_str(), R_OK) == 0) continue;
      throw UsageError(fmt::format("--tenant-logs cannot be read: {}: {}", file,
                                   std::generic_category().message(errno)));
    }
    if (!options.tenant.empty()) {
      tenant_ = tenant_origin(options);
      token_ = token_in("--tenant-token-file", options.tenant_token_file);
    }
    if (admins_.empty() && stores_.empty() && files_.empty() && !tenant_) {
      throw UsageError("report needs a source: --admin, --prometheus, --tenant or --tenant-logs");
    }
  }

  // A source that fails rules out `safe`, but what the others show is still worth having.
  Evidence read() {
    std::vector<Source<Evidence>> replicas;
    for (const Url& admin : admins_) {
      replicas.push_back({"admin " + admin.origin() + admin.path,
                          [&] { return read_admin(admin, period_, progress_); }});
      evidence_.sources.push_back(replicas.back().name);
    }
    for (const Evidence& seen : read_together(replicas, evidence_.errors)) evidence_.merge(seen);

    evidence_.overlay(read_stores(period_));
    read_logs();
    return std::move(evidence_);
  }

  Evidence read_stores(const Period& period) {
    std::vector<Source<ScrapeHistory>> stores;
    Evidence evidence;
    for (Prometheus& store : stores_) {
      stores.push_back({store.name(), [&] { return read_scrapes(store, period, progress_); }});
      evidence.sources.push_back(store.name());
    }
    evidence.merge(evidence_from(read_together(stores, evidence.errors), period));
    return evidence;
  }

 private:
  bool attempt(const std::string& source, const std::function<void()>& read_it) {
    evidence_.sources.push_back(source);
    const auto error = error_in_reading(source, read_it);
    if (error) evidence_.errors.push_back(*error);
    return !error;
  }

  // The files and the tenant together must cover the period; each alone need not.
  void read_logs() {
    if (files_.empty() && !tenant_) return;
    TenantLog log(period_);
    for (const auto& file : files_) {
      attempt("tenant logs " + printable(file, 1000), [&] { read_log_file(file, log, progress_); });
    }
    const bool searched = token_ && attempt("tenant logs at " + tenant_->url.origin(), [&] {
                            ManagementApi api(tenant_, *token_, progress_);
                            search_logs(api, period_, log, progress_);
                          });
    Evidence logged = std::move(log).finish();
    // A search that broke off may have found calls, but shows nothing about what the tenant keeps.
    if (!searched && files_.empty()) {
      logged.monitoring_gaps.clear();
      logged.has_tenant_logs = false;
    }
    evidence_.overlay_logs(logged, period_);
  }

  Period period_;
  Progress progress_;
  std::vector<Url> admins_;
  std::deque<Prometheus> stores_;
  std::vector<std::string> files_;
  OriginPtr tenant_;
  std::optional<Secret> token_;
  Evidence evidence_;
};

// Reports on the weeks before the period, the latest first, as far back as the stores go. They
// serve the forecast and the chart, and never the verdict.
std::vector<Report> earlier_reports(ReportSources& sources, const Report& report) {
  // A report's trend is at most a month long. Older days than these say little about today.
  constexpr Duration length = std::chrono::weeks(4);
  constexpr std::size_t most = 2;
  std::vector<Report> earlier;
  Question question = report.question;
  question.allowed_gaps.reset();
  while (earlier.size() < most) {
    const auto& days = (earlier.empty() ? report : earlier.back()).trend;
    if (days.empty() || !days.front().people) break;
    const Time until = days.front().until - std::chrono::days(1);
    question.period = {until - length, until};
    earlier.push_back(judge(sources.read_stores(question.period), question));
  }
  return earlier;
}

Report read_and_judge(const ReportOptions& options, std::vector<Report>& earlier) {
  const Question question = question_of(options);
  ReportSources sources(options, question.period);
  Report judged = judge(sources.read(), question);
  if (options.format == "html" || needs_earlier_days(judged)) {
    earlier = earlier_reports(sources, judged);
    add_forecasts(judged, earlier);
  }
  return judged;
}

}  // namespace

Exit report(const ReportOptions& options) {
  std::vector<Report> earlier;
  const Report judged = read_and_judge(options, earlier);
  if (options.format == "json") {
    std::cout << to_json(judged).dump() << '\n';
  } else if (options.format == "html") {
    std::cout << html_report(judged, earlier);
  } else {
    std::cout << text_report(judged, options.verbose);
  }
  return judged.verdict == Verdict::safe ? Exit::yes : Exit::no;
}

}  // namespace bridge
