#include "proxy/cli/text_report.hpp"

#include <fmt/core.h>

#include <cmath>
#include <span>

#include "proxy/migration/report/head_count.hpp"
#include "rewrite/syntax/unicode.hpp"
#include "rewrite/syntax/wrap.hpp"

namespace bridge {
namespace {

using Row = std::vector<std::string>;
using Clients = std::vector<const ClientReport*>;

constexpr std::size_t most_clients = 20;
constexpr std::size_t most_listed = 5;

std::size_t width_of(std::string_view utf8) {
  return static_cast<std::size_t>(
      std::ranges::count_if(utf8, [](char c) { return static_cast<unsigned char>(c) / 64 != 2; }));
}

std::string or_dash(std::string_view text) { return text.empty() ? "-" : printable(text); }

std::string table(const std::vector<Row>& rows) {
  std::vector<std::size_t> widths(rows.front().size());
  for (const Row& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], width_of(row[i]));
  }
  std::string text;
  for (const Row& row : rows) {
    for (std::size_t i = 0; i + 1 < row.size(); ++i) {
      text += row[i] + std::string(widths[i] - width_of(row[i]) + 2, ' ');
    }
    text += row.back() + "\n";
  }
  return text + "\n";
}

// Neither end is reached by rounding: 0% means that nobody is left.
std::string percent(std::optional<double> share) {
  if (!share) return "-";
  if (*share > 0 && *share < 0.01) return "<1%";
  if (*share > 0.99 && *share < 1) return ">99%";
  return std::to_string(std::lround(*share * 100)) + "%";
}

std::string figure(MaybePeople people) { return people ? std::to_string(*people) : "?"; }

std::string and_more(std::size_t more, std::string_view what) {
  return fmt::format("and {} more{}", more, what);
}

std::string bullets(std::vector<std::string> items, std::size_t most = SIZE_MAX) {
  if (items.size() > most) {
    const std::size_t more = items.size() - most;
    items.resize(most);
    items.push_back(and_more(more, ", which --format json lists"));
  }
  std::string text;
  for (const auto& item : items) text += "  - " + printable(item, 2000) + "\n";
  return text;
}

// Its lines are long, so they are wrapped.
std::string section(std::string_view heading, const std::vector<std::string>& items) {
  if (items.empty()) return {};
  const std::string list = bullets(items, most_listed);
  std::string text = fmt::format("{}:\n", heading);
  for (std::string_view rest = list; !rest.empty();)
    text += wrap(take_until(rest, '\n').substr(4), "  - ", "    ");
  return text + "\n";
}

bool is_named(const Sdk& version) { return version.name != Sdk().name; }

std::string sdk_name(const Sdk& sdk) {
  return sdk.version == Sdk().version || sdk.version == sdk.name
             ? sdk.name
             : fmt::format("{} {}", sdk.name, sdk.version);
}

// Those that would lock most people out come first.
Clients worst_first(const Report& report) {
  Clients clients;
  for (const ClientReport& client : report.clients) clients.push_back(&client);
  std::ranges::stable_sort(clients, std::greater(), [](const ClientReport* client) {
    return std::tuple(!client->ignored, client->verdict, client->people,
                      client->evidence.counts.calls);
  });
  return clients;
}

// Such as "most of them on Acme/3.4". The app's own version says more than its SDK's.
std::string most_of_them(const Clients& clients, std::uint64_t everybody) {
  const auto holds_most = [&](const std::vector<VersionReport>& versions) {
    return !versions.empty() && is_named(versions.front().version) &&
           versions.front().people > everybody / 2;
  };
  const std::string_view most = everybody == 1 ? ", on " : ", most of them on ";
  for (const ClientReport* client : clients) {
    if (client->ignored) continue;
    const auto& agents = client->user_agents;
    if (holds_most(agents) && (agents.size() > 1 || !holds_most(client->sdks)))
      return fmt::format("{}{}", most, product_name(agents.front().version));
    if (holds_most(client->sdks))
      return fmt::format("{}{}", most, sdk_name(client->sdks.front().version));
  }
  return {};
}

std::string date_of(Time time) { return format_time(time).substr(0, 10); }

std::string outlook(const Forecast& forecast, const Question& question) {
  if (forecast.state == Forecast::State::not_falling) return "; not falling";
  if (forecast.state != Forecast::State::falling) return {};
  if (!forecast.earliest) return "; falling, but too slowly to give a date";
  const auto goal = question.allowed_people ? std::to_string(*question.allowed_people)
                                            : std::string("1% of their peak");
  const auto when = forecast.latest
                        ? fmt::format(" between {} and {}", date_of(*forecast.earliest),
                                      date_of(*forecast.latest))
                        : fmt::format(" on {} at the earliest", date_of(*forecast.earliest));
  return fmt::format("; down to {}{}", goal, when);
}

std::string headline(const Report& report, const Clients& clients) {
  const std::uint64_t people = report.people.value_or(0);
  if (people == 0) return {};
  const auto sentence =
      fmt::format("A switch-off would lock out {}{}{}.", people_in_words(people),
                  most_of_them(clients, people), outlook(report.forecast, report.question));
  return wrap(printable(sentence, 1000), "", "");
}

std::string top_sdk(const ClientReport& client) {
  if (client.sdks.empty()) return "-";
  const VersionReport& sdk = client.sdks.front();
  if (!is_named(sdk.version)) return "not named";
  // The rest of the advice would not fit in a table.
  const auto advice =
      trim(std::string_view(sdk.move_to).substr(0, sdk.move_to.find_first_of(",;(:")));
  return printable(
      fmt::format("{}{}{}", sdk_name(sdk.version), advice.empty() ? "" : " -> ", advice));
}

std::string client_table(const Clients& clients) {
  std::vector<Row> rows{
      {"PEOPLE", "CLIENT", "NAME", "VERDICT", "CALLS", "OK", "FAILED", "LEGACY", "MAIN SDK"}};
  for (const ClientReport* client :
       std::span(clients).first(std::min(clients.size(), most_clients))) {
    const CallCounts& counts = client->evidence.counts;
    const bool may_be_more = client->people && !client->people_doubt.empty();
    rows.push_back({figure(client->people) + (may_be_more ? "+" : ""), or_dash(client->id),
                    or_dash(client->evidence.name),
                    std::string(client->ignored ? "ignored" : name_of(client->verdict)),
                    std::to_string(counts.calls), std::to_string(counts.succeeded),
                    std::to_string(counts.failed), percent(counts.legacy_share()),
                    top_sdk(*client)});
  }
  if (clients.empty()) return {};
  std::string text = table(rows);
  if (clients.size() > most_clients)
    text.insert(text.size() - 1, and_more(clients.size() - most_clients, ": see --client\n"));
  return text;
}

// A column for each of the last two weeks' days, under the date on which it ends.
std::string trend_table(const Clients& clients) {
  constexpr std::size_t days_shown = 14;
  const bool in_people = std::ranges::any_of(
      clients, [](const ClientReport* client) { return client->people > std::uint64_t{0}; });
  std::vector<Row> rows;
  for (const ClientReport* client : clients) {
    const auto& days = client->trend;
    const bool is_flat = in_people ? client->people == 0 : client->evidence.counts.calls == 0;
    if (days.size() < 2 || is_flat || rows.size() > most_listed) continue;
    Row dates{in_people ? "PEOPLE BY DAY" : "CALLS BY DAY"};
    Row figures{or_dash(client->id)};
    for (const DayReport& day : std::span(days).last(std::min(days.size(), days_shown))) {
      dates.push_back(date_of(day.until).substr(5));
      figures.push_back(figure(in_people ? day.people : day.calls));
    }
    if (rows.empty()) rows.push_back(std::move(dates));
    rows.push_back(std::move(figures));
  }
  return rows.empty() ? "" : table(rows);
}

// Each line has its people, and the lines are ranked by them.
using Ranked = std::vector<std::pair<MaybePeople, std::string>>;

std::vector<std::string> by_people(Ranked lines) {
  std::ranges::stable_sort(lines, std::greater(), &Ranked::value_type::first);
  std::vector<std::string> texts;
  for (const auto& [people, text] : lines)
    texts.push_back(people > std::uint64_t{0}
                        ? fmt::format("{} of {}", people_in_words(people.value_or(0)), text)
                        : text);
  return texts;
}

std::string what_to_move(const Clients& clients, const Period& period) {
  Ranked sdks;
  Ranked agents;
  for (const ClientReport* client : clients) {
    if (client->ignored || !client->evidence.known || client->evidence.last_call < period.from)
      continue;
    for (const auto& [sdk, people, move_to] : client->sdks) {
      // Only failed calls, or calls before the period, have named it.
      if (people == 0 && client->people != 0) continue;
      if (move_to.empty()) continue;
      sdks.emplace_back(people,
                        is_named(sdk)
                            ? fmt::format("{}, from {} to {}", client->id, sdk_name(sdk), move_to)
                            : fmt::format("{}, with no SDK named: use {}", client->id, move_to));
    }
    // One alone says no more than the client's own count.
    if (client->user_agents.size() < 2) continue;
    for (const auto& [agent, people, move_to] : client->user_agents) {
      if (is_named(agent)) agents.emplace_back(people, client->id + " on " + product_name(agent));
    }
  }
  return section("What to move", by_people(std::move(sdks))) +
         section("User agents", by_people(std::move(agents)));
}

std::string next_steps(const Clients& clients) {
  std::vector<std::string> steps;
  for (const ClientReport* client : clients) {
    const auto [stage, next_step] = standing_of(client->situation);
    if (!client->evidence.known || stage == Stage::unseen || stage == Stage::rejected) continue;
    steps.push_back(fmt::format("{} ({}): {}", client->id, name_of(stage), next_step));
  }
  return section("Next steps", steps);
}

std::string in_the_way(const Report& report, const Clients& clients) {
  Ranked holders;
  for (const ClientReport* client : clients) {
    if (client->ignored) continue;
    if (client->old_refresh_token_people > std::uint64_t{0}) {
      holders.emplace_back(client->old_refresh_token_people,
                           client->id + " with refresh tokens that only /delegation takes");
    }
    for (const auto& [name, people] : client->no_successor)
      holders.emplace_back(people,
                           fmt::format("{} with {}, which has no successor", client->id, name));
  }
  auto lines = by_people(std::move(holders));
  lines.insert(lines.begin(), report.obstacles.begin(), report.obstacles.end());
  return lines.empty() ? ""
                       : fmt::format("Also in the way:\n{}\n", bullets(lines, 2 * most_listed));
}

std::string blind_time(const BlindAccount& blind) {
  std::vector<std::string> stretches;
  for (auto [when, cause, routine] : blind.stretches) {
    if (cause.ends_with(',')) cause.pop_back();
    if (!routine)
      stretches.push_back(
          fmt::format("{} to {}: {}", format_time(when.from), format_time(when.until), cause));
  }
  const auto routine = blind.routine > Duration(0)
                           ? fmt::format(", and {} that is routine", format_duration(blind.routine))
                           : "";
  return fmt::format("Blind time: {}, of {} allowed{}\n{}", format_duration(blind.counted),
                     format_duration(blind.allowed), routine, bullets(stretches, most_listed));
}

std::string inline_list(std::vector<std::string> items) {
  if (items.size() > most_listed) {
    const std::size_t more = items.size() - most_listed;
    items.resize(most_listed);
    items.push_back(and_more(more, ""));
  }
  return items.empty() ? "none seen" : printable(join(items, ", "), 4000);
}

}  // namespace

std::string text_report(const Report& report) {
  const Period& period = report.question.period;
  const Clients clients = worst_first(report);
  return join(
      {fmt::format("Verdict: {}\n", name_of(report.verdict)), headline(report, clients),
       bullets(report.reasons, 2 * most_listed), "\n", client_table(clients), trend_table(clients),
       next_steps(clients), what_to_move(clients, period), in_the_way(report, clients),
       blind_time(report.blind),
       fmt::format("Period: {} to {} ({})\n", format_time(period.from), format_time(period.until),
                   format_duration(std::chrono::floor<std::chrono::seconds>(period.length()))),
       fmt::format("Sources: {}\n", inline_list(report.sources)),
       fmt::format("Replicas: {}\n", inline_list(report.replicas)), "Notes:\n",
       bullets(report.notes)},
      "");
}

}  // namespace bridge
