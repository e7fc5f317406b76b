#include "proxy/cli/text_report.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "proxy/cli/text_report_details.hpp"
#include "proxy/cli/text_table.hpp"
#include "proxy/migration/clients/people/estimate.hpp"
#include "rewrite/syntax/unicode.hpp"
#include "rewrite/syntax/wrap.hpp"

namespace bridge {
namespace {

std::string paragraph(std::string_view text) {
  return text.empty() ? "" : wrap(printable(text, 2000), "", "");
}

// The first item is always shown, and the others while they fit in `most_lines`.
std::string bullets_within(const std::vector<std::string>& items, std::size_t most_lines) {
  std::string text;
  std::size_t lines = 0;
  for (std::size_t i = 0; i < items.size(); ++i) {
    const std::string bullet = bullets({items[i]});
    lines += static_cast<std::size_t>(std::ranges::count(bullet, '\n'));
    if (i > 0 && lines > most_lines)
      return text + fmt::format("  - and {} more, which --verbose lists\n", items.size() - i);
    text += bullet;
  }
  return text;
}

// Rows that lack figures for the same reason share one line.
std::string why_not_known(const std::vector<SwitchRow>& switches) {
  std::map<std::string, std::vector<std::string>> by_reason;
  for (const SwitchRow& row : switches) {
    if (!row.not_known.empty()) by_reason[row.not_known].emplace_back(row.name);
  }
  std::string text;
  for (const auto& [reason, names] : by_reason) {
    const auto which = names.size() == switches.size() ? "" : " for " + join(names, ", ");
    text += paragraph(fmt::format("Not known{}: {}.", which, reason));
  }
  return text;
}

std::string table_by_switch(const Report& report) {
  const auto cell = [](MaybePeople people) {
    return people ? format_estimate(*people) : "not known";
  };
  std::vector<TextRow> rows{{"SWITCH", "UNAFFECTED", "LOG IN AGAIN", "LOCKED OUT", "WHAT TO DO"}};
  const auto switches = switches_asked_about(report);
  if (switches.empty()) return {};
  for (const SwitchRow& row : switches) {
    rows.push_back({std::string(row.name), cell(row.unaffected), cell(row.log_in_again),
                    cell(row.locked_out), row.what_to_do});
  }
  const std::uint64_t people = people_in_table(report).value_or(0);
  std::string notes = why_not_known(switches);
  for (const SwitchRow& row : switches) {
    if (!row.note.empty()) notes += fmt::format("{}\n", row.note);
  }

  return fmt::format("If the tenant's switches went off today{}:\n\n{}{}{}",
                     people == 0 ? "" : ", of " + about_people(people), text_table(std::move(rows)),
                     notes, notes.empty() ? "" : "\n");
}

// Such as ", most of them on Acme 3.4". The app's own version says more than its SDK's.
std::string most_of_them(const Report& report, std::uint64_t everybody) {
  const auto holds_most = [&](const std::vector<VersionReport>& versions) {
    return !versions.empty() && versions.front().version.has_name() &&
           versions.front().people > everybody / 2;
  };
  const std::string most = everybody == 1 ? ", on " : ", most of them on ";
  for (const ClientReport* client : worst_first(report)) {
    if (client->ignored) continue;
    const auto& apps = client->user_agents;
    if (holds_most(apps) && (apps.size() > 1 || !holds_most(client->sdks)))
      return most + apps.front().version.with_version(' ');
    if (holds_most(client->sdks)) return most + client->sdks.front().version.with_version(' ');
  }
  return {};
}

std::string outlook(const Forecast& forecast, const Question& question) {
  const auto date = [](Time time) { return format_time(time).substr(0, 10); };
  if (forecast.state == Forecast::State::not_falling) return " Their number is not falling.";
  if (forecast.state != Forecast::State::falling) return {};
  if (!forecast.earliest) return " Their number is falling, but too slowly to give a date.";
  const auto goal = question.allowed_people ? std::to_string(*question.allowed_people)
                                            : std::string("1% of its peak");
  const auto when =
      forecast.latest
          ? fmt::format("between {} and {}", date(*forecast.earliest), date(*forecast.latest))
          : fmt::format("on {} at the earliest", date(*forecast.earliest));
  return fmt::format(" Their number should be down to {} {}.", goal, when);
}

std::vector<std::string> next_steps(const Report& report) {
  std::vector<std::string> steps;
  for (const ClientReport* client : worst_first(report)) {
    if (!has_next_step(*client)) continue;
    const std::uint64_t people = client->people.value_or(0);
    steps.push_back(fmt::format("{}{}: {}", client->title(),
                                people == 0 ? "" : ", " + about_people(people),
                                next_step_of(client->situation).sentence()));
  }
  return steps;
}

// The table cannot show this, and whoever removes the proxy after `safe` must know it.
std::string need_for_proxy(const Report& report) {
  const auto apps = std::ranges::count_if(report.clients, [&](const ClientReport& client) {
    return !client.ignored && client.evidence.last_start_with_secret >= report.question.period.from;
  });
  if (apps == 0) return {};
  return fmt::format("The proxy must stay: it adds the client secret to the code requests of {}.\n",
                     apps == 1 ? "1 app" : fmt::format("{} apps", apps));
}

}  // namespace

std::vector<const ClientReport*> worst_first(const Report& report) {
  std::vector<const ClientReport*> clients;
  clients.reserve(report.clients.size());
  for (const ClientReport& client : report.clients) clients.push_back(&client);
  std::ranges::stable_sort(clients, std::greater(), [](const ClientReport* client) {
    return std::tuple(!client->ignored, stage_of(client->situation) == Stage::failing,
                      client->verdict, client->people, client->evidence.counts.calls);
  });
  return clients;
}

bool has_next_step(const ClientReport& client) {
  const Stage stage = stage_of(client.situation);
  return client.evidence.known && stage != Stage::unseen && stage != Stage::rejected;
}

std::vector<SwitchRow> switches_asked_about(const Report& report) {
  const auto& asked = report.question.endpoints;
  std::vector<SwitchRow> rows = report.switches;
  std::erase_if(rows, [&](const SwitchRow& row) {
    return !asked.empty() && !asked.contains(std::string(row.endpoint));
  });
  return rows;
}

std::string scope_of(const Report& report) {
  std::vector<std::string> apps;
  for (const ClientReport& client : report.clients) {
    if (!report.question.clients.empty()) apps.push_back(client.title());
  }
  const auto& endpoints = report.question.endpoints;
  if (apps.empty() && endpoints.empty()) return {};
  return fmt::format("This report is only about calls{}{}{}{}.", apps.empty() ? "" : " of ",
                     join(apps, " and "), endpoints.empty() ? "" : " to ",
                     join(endpoints, " and "));
}

std::string cost_of_rejecting(const Report& report) {
  const std::uint64_t people = report.people.value_or(0);
  if (people == 0) return {};
  return fmt::format("Rejecting legacy calls today would lock out {}{}.{}", about_people(people),
                     most_of_them(report, people), outlook(report.forecast, report.question));
}

std::string text_report(const Report& report, bool verbose) {
  const std::size_t lines_of_reasons = verbose ? SIZE_MAX : 5;
  const std::size_t lines_of_steps = verbose ? SIZE_MAX : 12;
  std::string text = paragraph(scope_of(report)) + table_by_switch(report);
  text += fmt::format("Can legacy calls be rejected altogether?\nVerdict: {}\n",
                      name_of(report.verdict));
  text += paragraph(cost_of_rejecting(report));
  text += bullets_within(report.reasons, lines_of_reasons) + "\n";
  if (const auto steps = next_steps(report); !steps.empty())
    text += fmt::format("Next steps:\n{}\n", bullets_within(steps, lines_of_steps));
  if (verbose) return text + report_details(report, worst_first(report));
  return text + need_for_proxy(report) + paragraph(report.notes.front()) +
         "--verbose adds each app's calls and versions, the days, and the gaps in monitoring.\n";
}

}  // namespace bridge
