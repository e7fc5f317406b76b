#include "proxy/cli/html_report.hpp"

#include <fmt/core.h>

#include <boost/algorithm/string/replace.hpp>
#include <stdexcept>

#include "proxy/admin/status_page.hpp"
#include "proxy/cli/text_report.hpp"
#include "proxy/cli/text_report_details.hpp"
#include "proxy/migration/report/report_json.hpp"

namespace bridge {
namespace {

Json days_json(const Report& report, const std::vector<Report>& earlier) {
  std::map<Time, MaybePeople> days;
  for (const DayReport& day : report.trend) days.emplace(day.until, day.people);
  for (const Report& before : earlier) {
    for (const DayReport& day : before.trend) days.emplace(day.until, day.people);
  }
  return Json::array_of(days, [](const auto& day) {
    return Json::object({{"until", day.first}, {"people", day.second}});
  });
}

Json app_json(const ClientReport& client) {
  Json versions = Json::array();
  for (const VersionReport& app : client.user_agents) {
    if (!app.version.has_name()) continue;
    versions.push(Json::object({{"name", app.version.with_version(' ')}, {"people", app.people}}));
  }
  return Json::object({{"client_id", client.id},
                       {"name", client.evidence.name},
                       {"people", client.people},
                       {"versions", std::move(versions)},
                       {"next_step", next_step_of(client.situation).sentence()}});
}

// Only what the page shows, since the file is sent to others.
Json page_data(const Report& report, const std::vector<Report>& earlier) {
  Json apps = Json::array();
  for (const ClientReport* client : worst_first(report)) {
    if (has_next_step(*client)) apps.push(app_json(*client));
  }
  const Period& period = report.question.period;

  return Json::object({{"switches", Json::array_of(switches_asked_about(report), switch_json)},
                       {"people", people_in_table(report)},
                       {"verdict", name_of(report.verdict)},
                       {"scope", scope_of(report)},
                       {"cost", cost_of_rejecting(report)},
                       {"reasons", Json::array_of(report.reasons)},
                       {"days", days_json(report, earlier)},
                       {"apps", std::move(apps)},
                       {"until", period.until},
                       {"length", duration_in_words(period.length())},
                       {"replicas", report.replicas.size()},
                       {"notes", Json::array_of(report.notes)}});
}

std::string_view status_page_file(std::string_view path) {
  const auto file = find_page_file(path);
  if (!file) throw std::logic_error(fmt::format("the status page has no file {}", path));
  return file->content;
}

// One module, in which each file comes after those that it imports.
std::string page_script() {
  std::string script;
  for (std::string_view rest : {status_page_file("/dom.js"), status_page_file("/words.js"),
                                status_page_file("/switches.js"), report_page_js}) {
    while (!rest.empty()) {
      const auto line = take_until(rest, '\n');
      if (!line.starts_with("import ")) script += fmt::format("{}\n", line);
    }
  }
  return script;
}

}  // namespace

std::string html_report(const Report& report, const std::vector<Report>& earlier) {
  // Callers choose some of the text. With no `<` in it, it can neither open a tag nor end one, nor
  // hold one of the comments that are replaced below.
  const auto data = boost::replace_all_copy(page_data(report, earlier).dump(), "<", "\\u003c");
  auto text = boost::replace_all_copy(text_report(report, false), "&", "&amp;");
  boost::replace_all(text, "<", "&lt;");

  std::string page(report_page_html);
  boost::replace_first(page, "<!-- styles -->",
                       fmt::format("<style>\n{}{}{}</style>", status_page_file("/status.css"),
                                   status_page_file("/switches.css"), report_page_css));
  // A mail program's preview runs no script.
  boost::replace_first(page, "<!-- text -->",
                       fmt::format("<noscript><style>main {{ display: none }}</style><pre>{}</pre>"
                                   "</noscript>",
                                   text));
  boost::replace_first(page, "<!-- script -->",
                       fmt::format("<script id=\"report\" type=\"application/json\">{}</script>\n"
                                   "<script type=\"module\">\n{}</script>",
                                   data, page_script()));
  return page;
}

}  // namespace bridge
