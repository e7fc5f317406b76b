#include "proxy/cli/text_report_details.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <span>

#include "proxy/cli/text_table.hpp"
#include "proxy/migration/clients/people/estimate.hpp"
#include "rewrite/syntax/unicode.hpp"
#include "rewrite/syntax/wrap.hpp"

namespace bridge {
namespace {

using Clients = std::vector<const ClientReport*>;

// Neither end is reached by rounding: 0% means that nobody is left.
std::string percent(std::optional<double> share) {
  if (!share) return {};
  if (*share > 0 && *share < 0.01) return "<1%";
  if (*share > 0.99 && *share < 1) return ">99%";
  return std::to_string(std::lround(*share * 100)) + "%";
}

std::string people_cell(MaybePeople people) {
  if (!people) return "not known";
  return (*people > 1 ? "about " : "") + format_estimate(*people);
}

std::string titled_list(std::string_view heading, const std::vector<std::string>& items) {
  return items.empty() ? "" : fmt::format("{}:\n{}\n", heading, bullets(items));
}

std::string client_table(const Clients& clients) {
  std::vector<TextRow> rows{
      {"NAME", "CLIENT ID", "PEOPLE", "STAGE", "VERDICT", "CALLS", "OK", "FAILED", "LEGACY"}};
  std::vector<std::string> uncounted;
  for (const ClientReport* client : clients) {
    const CallCounts& counts = client->evidence.counts;
    rows.push_back({client->name(), client->id, people_cell(client->people),
                    std::string(name_of(stage_of(client->situation))),
                    std::string(client->ignored ? "ignored" : name_of(client->verdict)),
                    std::to_string(counts.calls), std::to_string(counts.succeeded),
                    std::to_string(counts.failed), percent(counts.legacy_share())});
    if (!client->ignored && !client->people_doubt.empty())
      uncounted.push_back(fmt::format("{}: {}", client->name(), client->people_doubt));
  }
  return text_table(std::move(rows)) + titled_list("There may be more people", uncounted);
}

// A column for each of the last two weeks' days, under the date on which it ends.
std::string trend_table(const Clients& clients) {
  constexpr std::size_t days_shown = 14;
  const bool in_people = std::ranges::any_of(
      clients, [](const ClientReport* client) { return client->people > std::uint64_t{0}; });
  std::vector<TextRow> rows;
  for (const ClientReport* client : clients) {
    const auto& days = client->trend;
    const bool is_flat = in_people ? client->people == 0 : client->evidence.counts.calls == 0;
    if (days.size() < 2 || is_flat) continue;
    TextRow dates{in_people ? "PEOPLE BY DAY (ABOUT)" : "CALLS BY DAY"};
    TextRow figures{client->name()};
    for (const DayReport& day : std::span(days).last(std::min(days.size(), days_shown))) {
      dates.push_back(format_time(day.until).substr(5, 5));
      const auto people = day.people ? format_estimate(*day.people) : "?";
      figures.push_back(in_people ? people : std::to_string(day.calls));
    }
    if (rows.empty()) rows.push_back(std::move(dates));
    rows.push_back(std::move(figures));
  }
  return text_table(std::move(rows));
}

// The name and the version have a column each, as a rollout rule has a key for each.
std::string version_table(const Clients& clients, const std::string& kind,
                          std::vector<VersionReport> ClientReport::* versions) {
  std::vector<TextRow> rows{{kind, "VERSION", "PEOPLE", "CLIENT"}};
  for (const ClientReport* client : clients) {
    if (client->ignored) continue;
    for (const auto& [software, people, move_to] : client->*versions) {
      rows.push_back({software.has_name() ? software.name : "(not named)",
                      software.has_version() ? software.version : "", people_cell(people),
                      client->name()});
    }
  }
  return text_table(std::move(rows));
}

// Versions that get the same advice share a line.
std::string upgrades(const Clients& clients, const Period& period) {
  std::vector<std::string> lines;
  for (const ClientReport* client : clients) {
    if (!client->evidence.known || client->evidence.last_call < period.from) continue;
    std::map<std::string, std::vector<std::string>> by_advice;
    for (const auto& [sdk, people, move_to] : client->sdks) {
      // Only failed calls, or calls before the period, have named it.
      if (move_to.empty() || (people == 0 && client->people != 0)) continue;
      if (!sdk.has_name()) {
        lines.push_back(fmt::format("{}, with no SDK named: use {}", client->name(), move_to));
      } else {
        by_advice[move_to].push_back(sdk.with_version(' '));
      }
    }
    for (const auto& [advice, sdks] : by_advice)
      lines.push_back(fmt::format("{}: from {} to {}", client->name(), join(sdks, ", "), advice));
  }
  return titled_list("What to upgrade", lines);
}

std::string obstacles(const Report& report, const Clients& clients) {
  std::vector<std::string> lines = report.obstacles;
  const auto add = [&](const ClientReport& client, MaybePeople people, std::string_view what) {
    lines.push_back(fmt::format("{}: {} {}", client.name(),
                                people > std::uint64_t{0} ? about_people(*people) : "some people",
                                what));
  };
  for (const ClientReport* client : clients) {
    if (client->ignored) continue;
    if (client->old_refresh_token_people > std::uint64_t{0}) {
      add(*client, client->old_refresh_token_people,
          "used old refresh tokens, which only /delegation accepts");
    }
    for (const auto& [name, people] : client->no_successor)
      add(*client, people, "made an unsupported call: " + name);
  }
  return titled_list("Also in the way", lines);
}

std::string monitoring_gaps(const GapSummary& gaps) {
  std::vector<std::string> lines;
  for (auto [when, cause, expected] : gaps.all) {
    if (cause.ends_with(',')) cause.pop_back();
    if (!expected)
      lines.push_back(
          fmt::format("{} to {}: {}", format_time(when.from), format_time(when.until), cause));
  }
  const auto expected = gaps.expected > Duration(0)
                            ? fmt::format(" Another {} is expected, as after the latest scrape.",
                                          format_duration(gaps.expected))
                            : "";
  return fmt::format("Monitoring gaps: {}, and the limit is {}.{}\n{}",
                     format_duration(gaps.counted), format_duration(gaps.allowed), expected,
                     bullets(lines));
}

std::string labelled(std::string_view label, const std::vector<std::string>& items) {
  return wrap(items.empty() ? "none seen" : printable(join(items, ", "), SIZE_MAX), label, "  ");
}

}  // namespace

std::string bullets(const std::vector<std::string>& items) {
  std::string text;
  for (const auto& item : items) text += wrap(printable(item, 2000), "  - ", "    ");
  return text;
}

std::string report_details(const Report& report, const Clients& clients) {
  const Period& period = report.question.period;
  return join(
      {client_table(clients), trend_table(clients),
       version_table(clients, "APP", &ClientReport::user_agents),
       version_table(clients, "SDK", &ClientReport::sdks), upgrades(clients, period),
       obstacles(report, clients), monitoring_gaps(report.monitoring_gaps),
       fmt::format("Period: {} to {} ({})\n", format_time(period.from), format_time(period.until),
                   format_duration(std::chrono::floor<std::chrono::seconds>(period.length()))),
       labelled("Sources: ", report.sources), labelled("Replicas: ", report.replicas), "Notes:\n",
       bullets(report.notes)},
      "");
}

}  // namespace bridge
