#include "proxy/cli/text_report.hpp"

#include "rewrite/syntax/text.hpp"
#include "rewrite/syntax/unicode.hpp"

namespace bridge {
namespace {

using Row = std::array<std::string, 6>;

std::size_t width_of(std::string_view utf8) {
  return static_cast<std::size_t>(
      std::ranges::count_if(utf8, [](char c) { return static_cast<unsigned char>(c) / 64 != 2; }));
}

std::string or_dash(std::string_view text) { return text.empty() ? "-" : printable(text); }

std::string describe_sdk(const Json& sdk) {
  const auto name = sdk["name"].string();
  if (name == "unknown") return "not named";
  const auto advice = sdk["move_to"].string();
  return printable(
      concat({name, " ", sdk["version"].string(), advice.empty() ? "" : " -> ", advice}));
}

std::string table(const Json& clients) {
  std::vector<Row> rows{{"CLIENT", "NAME", "VERDICT", "CALLS", "LAST CALL", "SDK -> MOVE TO"}};
  for (const auto& [unnamed, client] : clients.members()) {
    const auto verdict = client["ignored"].is_true() ? "ignored" : client["verdict"].string();
    rows.push_back({or_dash(client["client_id"].string()), or_dash(client["name"].string()),
                    or_dash(verdict), or_dash(client["calls"].text()),
                    or_dash(client["last_call"].string()), "-"});
    for (const auto& sdk : client["sdks"].members()) {
      if (&sdk != client["sdks"].members().data()) rows.emplace_back();
      rows.back().back() = describe_sdk(sdk.value);
    }
  }
  std::array<std::size_t, std::tuple_size_v<Row>> widths{};
  for (const Row& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i)
      widths.at(i) = std::max(widths.at(i), width_of(row.at(i)));
  }
  std::string text;
  for (const Row& row : rows) {
    for (std::size_t i = 0; i + 1 < row.size(); ++i) {
      text += row.at(i) + std::string(widths.at(i) - width_of(row.at(i)) + 2, ' ');
    }
    text += row.back() + "\n";
  }
  return text;
}

std::string bullets(const Json& list) {
  std::string text;
  for (const auto& [unnamed, item] : list.members())
    text += "  - " + printable(item.string(), 2000) + "\n";
  return text;
}

std::string inline_list(const Json& list) {
  std::vector<std::string> items;
  for (const auto& [unnamed, item] : list.members())
    items.push_back(printable(item.string(), 1000));
  return items.empty() ? "none seen" : join(items, ", ");
}

}  // namespace

std::string text_report(const Json& report) {
  const Json& period = report["period"];
  std::string text =
      concat({"Verdict: ", report["verdict"].string(), "\n", bullets(report["reasons"]), "\n"});
  if (!report["clients"].members().empty()) text += table(report["clients"]) + "\n";
  if (!report["obstacles"].members().empty()) {
    text += "Also in the way:\n" + bullets(report["obstacles"]) + "\n";
  }
  text += concat({"Period:   ", period["from"].string(), " to ", period["until"].string(), " (",
                  period["length"].string(), ")\nSources:  ", inline_list(report["sources"]),
                  "\nReplicas: ", inline_list(report["replicas"]), "\n",
                  inline_list(report["notes"]), "\n"});
  return text;
}

}  // namespace bridge
