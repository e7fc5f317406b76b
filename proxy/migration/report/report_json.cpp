#include "proxy/migration/report/report_json.hpp"

#include "rewrite/model/decision.hpp"
#include "rewrite/syntax/unicode.hpp"

namespace bridge {
namespace {

Json text_or_null(std::string_view text) { return text.empty() ? Json() : Json(text); }

Json forecast_json(const Forecast& forecast) {
  return Json::object({{"state", name_of(forecast.state)},
                       {"earliest", forecast.earliest},
                       {"latest", forecast.latest}});
}

Json gaps_json(const GapSummary& gaps) {
  const auto seconds = [](Duration length) {
    return std::chrono::duration<double>(length).count();
  };
  return Json::object(
      {{"seconds", seconds(gaps.counted)},
       {"allowed_seconds", seconds(gaps.allowed)},
       {"routine_seconds", seconds(gaps.expected)},
       {"stretches", Json::array_of(gaps.all, [](const MonitoringGap& gap) {
          return Json::object(
              {{"from", gap.when.from},
               {"until", format_time(std::chrono::ceil<std::chrono::seconds>(gap.when.until))},
               {"cause", gap.cause},
               {"routine", gap.expected}});
        })}});
}

void append_people(const ClientReport& client, Json& row) {
  row.append("people_doubt", text_or_null(client.people_doubt));
  row.append("sdks", Json::array_of(client.sdks, [](const VersionReport& sdk) {
               return Json::object({{"name", sdk.version.name},
                                    {"version", sdk.version.version},
                                    {"people", sdk.people},
                                    {"move_to", text_or_null(sdk.move_to)}});
             }));
  row.append(
      "user_agents", Json::array_of(client.user_agents, [](const VersionReport& agent) {
        return Json::object({{"name", agent.version.with_version('/')}, {"people", agent.people}});
      }));
  row.append("old_refresh_token_people", client.old_refresh_token_people);
  row.append("no_successor", Json::array_of(client.no_successor, [](const auto& call) {
               return Json::object({{"name", call.first}, {"people", call.second}});
             }));
  row.append(
      "trend", Json::array_of(client.trend, [](const DayReport& day) {
        return Json::object({{"until", day.until}, {"calls", day.calls}, {"people", day.people}});
      }));
  row.append("forecast", forecast_json(client.forecast));
}

std::set<std::string> printable_set(const Json& list) {
  std::set<std::string> texts;
  for (const auto& [unnamed, text] : list.members()) texts.insert(printable(text.string()));
  return texts;
}

}  // namespace

Json client_row(const ClientReport& client) {
  const ClientEvidence& seen = client.evidence;
  Json last_calls = Json::object({});
  for (const auto& [endpoint, at] : seen.last_calls) last_calls.append(endpoint, at);
  Json row = Json::object({{"client_id", client.id},
                           {"name", seen.name},
                           {"verdict", name_of(client.verdict)},
                           {"stage", name_of(stage_of(client.situation))},
                           {"next_step", next_step_of(client.situation).sentence()},
                           {"people", client.people},
                           {"known", seen.known},
                           {"ignored", client.ignored},
                           {"last_call", seen.last_call},
                           {"last_calls", std::move(last_calls)},
                           {"last_forwarded", seen.last_forwarded},
                           {"last_start_with_secret", seen.last_start_with_secret},
                           {"endpoints", Json::array_of(seen.endpoints)},
                           {"forwarded_to", Json::array_of(seen.forwarded_to)},
                           {"legacy_share", seen.counts.legacy_share()}});
  for (const auto& [name, field] : call_count_fields) row.append(name, seen.counts.*field);
  append_people(client, row);
  return row;
}

Json switch_json(const SwitchRow& row) {
  return Json::object({{"switch", row.name},
                       {"endpoint", row.endpoint},
                       {"held_by", Json::array_of(row.held_by)},
                       {"unaffected", row.unaffected},
                       {"log_in_again", row.log_in_again},
                       {"locked_out", row.locked_out},
                       {"not_known", text_or_null(row.not_known)},
                       {"can_go_off", row.can_go_off},
                       {"what_to_do", row.what_to_do},
                       {"note", text_or_null(row.note)}});
}

Json summary_json(const Report& report) {
  const Period& period = report.question.period;
  const auto length = std::chrono::floor<std::chrono::seconds>(period.length());
  return Json::object({{"verdict", name_of(report.verdict)},
                       {"reasons", Json::array_of(report.reasons)},
                       {"people", report.people},
                       {"allowed_people", report.question.allowed_people},
                       {"forecast", forecast_json(report.forecast)},
                       {"obstacles", Json::array_of(report.obstacles)},
                       {"people_in_table", people_in_table(report)},
                       {"switches", Json::array_of(report.switches, switch_json)},
                       {"blind", gaps_json(report.monitoring_gaps)},
                       {"carried_traffic", report.carried_traffic},
                       {"period", Json::object({{"from", period.from},
                                                {"until", period.until},
                                                {"length", format_duration(length)}})},
                       {"sources", Json::array_of(report.sources)},
                       {"replicas", Json::array_of(report.replicas)},
                       {"notes", Json::array_of(report.notes)}});
}

Json to_json(const Report& report) {
  Json json = summary_json(report);
  json.append("clients", Json::array_of(report.clients, client_row));
  return json;
}

ClientEvidence client_evidence_from(const Json& row) {
  ClientEvidence client;
  client.name = printable(row["name"].string());
  client.known = row["known"].is_true();
  client.last_call = parse_time(row["last_call"].string());
  client.last_forwarded = parse_time(row["last_forwarded"].string());
  client.last_start_with_secret = parse_time(row["last_start_with_secret"].string());
  for (const auto& [name, field] : call_count_fields) {
    client.counts.*field = parse_number<std::uint64_t>(row[name].text()).value_or(0);
  }
  // An older release does not say when each endpoint was last called, so it may be any of them.
  for (const auto& endpoint : printable_set(row["endpoints"])) {
    const auto own = parse_time(row["last_calls"][endpoint].string());
    if (const auto at = own ? own : client.last_call) client.note_call(endpoint, *at);
  }
  for (const Mode mode : {Mode::observe, Mode::rewrite, Mode::reject}) {
    // An older release names only one.
    if (printable_set(row["modes"]).contains(std::string(name_of(mode))) ||
        row["mode"].string() == name_of(mode))
      client.modes.insert(mode);
  }
  client.health = health_in(row["health"].string(), row["rewrite_failing"].is_true());
  client.is_failing = row["stage"].string() == name_of(Stage::failing);
  client.is_paused = row["rule"].string() == name_of(ModeRule::paused);
  if (!row["remedy"].is_null()) client.remedy = printable(row["remedy"].string(), 1000);
  client.forwarded_to = printable_set(row["forwarded_to"]);
  for (const auto& [unnamed, sdk] : row["sdks"].members()) {
    client.sdks.insert(Sdk::named(sdk["name"].string(), sdk["version"].string()));
  }
  return client;
}

}  // namespace bridge
