#include "proxy/cli/text_report.hpp"

#include <cmath>
#include <span>

#include "rewrite/syntax/text.hpp"
#include "rewrite/syntax/time.hpp"
#include "rewrite/syntax/unicode.hpp"

namespace bridge {
namespace {

using Row = std::vector<std::string>;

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

std::string describe_sdk(const Json& sdk) {
  const auto name = sdk["name"].string();
  if (name == "unknown") return "not named";
  // The rest of the advice would not fit in a table.
  auto advice = sdk["move_to"].string();
  advice = trim(advice.substr(0, advice.find_first_of(",;(")));
  return printable(
      concat({name, " ", sdk["version"].string(), advice.empty() ? "" : " -> ", advice}), 1000);
}

std::string client_table(const Json& clients) {
  std::vector<Row> rows{{"CLIENT", "NAME", "VERDICT", "CALLS", "SUCCEEDED", "FAILED",
                         "LEGACY LOGINS", "LAST CALL", "SDK -> MOVE TO"}};
  for (const auto& [unnamed, client] : clients.members()) {
    const auto verdict = client["ignored"].is_true() ? "ignored" : client["verdict"].string();
    rows.push_back({or_dash(client["client_id"].string()), or_dash(client["name"].string()),
                    or_dash(verdict), or_dash(client["calls"].text()),
                    or_dash(client["succeeded"].text()), or_dash(client["failed"].text()),
                    percent(client["legacy_share"].number()), or_dash(client["last_call"].string()),
                    "-"});
    for (const auto& sdk : client["sdks"].members()) {
      if (&sdk != client["sdks"].members().data()) rows.emplace_back(rows.front().size());
      rows.back().back() = describe_sdk(sdk.value);
    }
  }
  return rows.size() > 1 ? table(rows) : "";
}

std::string upgrades(const Json& clients) {
  std::string list;
  for (const auto& [unnamed, client] : clients.members()) {
    if (client["verdict"].string() != "not_safe") continue;
    for (const auto& [also_unnamed, sdk] : client["sdks"].members()) {
      if (sdk["move_to"].is_null()) continue;
      const auto line = concat({client["client_id"].string(), ", from ", sdk["name"].string(), " ",
                                sdk["version"].string(), " to ", sdk["move_to"].string()});
      list += "  - " + printable(line, 1000) + "\n";
    }
  }
  return list.empty() ? "" : "What to move:\n" + list + "\n";
}

// A column for each of the last two weeks' days, under the date on which it ends.
std::string trend_table(const Json& clients) {
  constexpr std::size_t days_shown = 14;
  std::vector<Row> rows;
  for (const auto& [unnamed, client] : clients.members()) {
    const auto& days = client["trend"].members();
    if (days.size() < 2 || client["calls"].text() == "0") continue;
    Row dates{"CALLS BY DAY"};
    Row calls{or_dash(client["client_id"].string())};
    for (const auto& day : std::span(days).last(std::min(days.size(), days_shown))) {
      dates.emplace_back(day.value["until"].string().substr(5, 5));
      calls.emplace_back(day.value["calls"].text());
    }
    if (rows.empty()) rows.push_back(std::move(dates));
    rows.push_back(std::move(calls));
  }
  return rows.empty() ? "" : table(rows);
}

std::string length_of(const Json& seconds) {
  return format_duration(Duration(std::llround(seconds.number().value_or(0) * 1000)));
}

std::string blind_time(const Json& blind) {
  constexpr std::size_t most_listed = 10;
  std::string list;
  std::size_t counted = 0;
  for (const auto& [unnamed, stretch] : blind["stretches"].members()) {
    if (stretch["routine"].is_true() || ++counted > most_listed) continue;
    auto cause = stretch["cause"].string();
    if (cause.ends_with(',')) cause.remove_suffix(1);
    list += concat({"  - ", stretch["from"].string(), " to ", stretch["until"].string(), ": ",
                    printable(cause, 1000), "\n"});
  }
  if (counted > most_listed) {
    list += concat({"  - and ", std::to_string(counted - most_listed), " shorter ones\n"});
  }
  if (blind["routine_seconds"].number() > 0) {
    list += concat({"  - not counted: ", length_of(blind["routine_seconds"]),
                    " round orderly restarts and since the newest evidence\n"});
  }
  return concat({"Blind time: ", length_of(blind["seconds"]), ", of ",
                 length_of(blind["allowed_seconds"]), " allowed\n", list, "\n"});
}

std::string bullets(const Json& list) {
  std::string text;
  for (const auto& [unnamed, item] : list.members())
    text += "  - " + printable(item.string(), 2000) + "\n";
  return text;
}

std::string inline_list(const Json& list) {
  constexpr std::size_t most_listed = 8;
  std::vector<std::string> items;
  for (const auto& [unnamed, item] : list.members()) {
    if (items.size() < most_listed) items.push_back(printable(item.string(), 1000));
  }
  if (const auto more = list.members().size() - items.size(); more > 0) {
    items.push_back("and " + std::to_string(more) + " more");
  }
  return items.empty() ? "none seen" : join(items, ", ");
}

}  // namespace

std::string text_report(const Json& report) {
  const Json& period = report["period"];
  std::string text =
      concat({"Verdict: ", report["verdict"].string(), "\n", bullets(report["reasons"]), "\n"});
  text += client_table(report["clients"]) + trend_table(report["clients"]);
  text += upgrades(report["clients"]);
  if (!report["obstacles"].members().empty()) {
    text += "Also in the way:\n" + bullets(report["obstacles"]) + "\n";
  }
  text += blind_time(report["blind"]);
  text += concat({"Period:   ", period["from"].string(), " to ", period["until"].string(), " (",
                  period["length"].string(), ")\nSources:  ", inline_list(report["sources"]),
                  "\nReplicas: ", inline_list(report["replicas"]), "\n", "Notes:\n",
                  bullets(report["notes"])});
  return text;
}

}  // namespace bridge
