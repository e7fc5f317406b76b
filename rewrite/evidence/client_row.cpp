#include "rewrite/evidence/client_row.hpp"

#include "rewrite/evidence/upgrade_advice.hpp"
#include "rewrite/syntax/unicode.hpp"

namespace bridge {
namespace {

Json time_or_null(const std::optional<Time>& time) {
  return time ? Json(format_time(*time)) : Json();
}

Json sdk_rows(const ClientEvidence& client) {
  Json sdks = Json::array();
  for (const Sdk& sdk : client.sdks) {
    const auto advice = upgrade_advice(sdk, client.endpoints);
    sdks.push(Json::object({{"name", sdk.name},
                            {"version", sdk.version},
                            {"move_to", advice.empty() ? Json() : Json(advice)}}));
  }
  return sdks;
}

Json trend_of(const ClientEvidence& client, const std::set<Time>& days) {
  Json trend = Json::array();
  for (const Time day : days) {
    const auto found = client.calls_by_day.find(day);
    trend.push(Json::object({{"until", format_time(day)},
                             {"calls", found == client.calls_by_day.end() ? 0 : found->second}}));
  }
  return trend;
}

std::set<std::string> printable_set(const Json& list) {
  std::set<std::string> texts;
  for (const auto& [unnamed, text] : list.members()) texts.insert(printable(text.string()));
  return texts;
}

}  // namespace

Json client_row(const std::string& id, const ClientEvidence& client, const std::set<Time>& days) {
  const auto share = client.counts.legacy_share();
  Json row = Json::object(
      {{"client_id", id},
       {"name", client.name},
       {"known", client.known},
       {"last_call", time_or_null(client.last_call)},
       {"last_forwarded", time_or_null(client.last_forwarded)},
       {"last_start_with_secret", time_or_null(client.last_start_with_secret)},
       {"endpoints", Json::array_of({client.endpoints.begin(), client.endpoints.end()})},
       {"forwarded_to", Json::array_of({client.forwarded_to.begin(), client.forwarded_to.end()})},
       {"sdks", sdk_rows(client)},
       {"legacy_share", share ? Json(*share) : Json()}});
  for (const auto& [name, field] : call_count_fields) row.append(name, client.counts.*field);
  row.append("trend", trend_of(client, days));
  return row;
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
  client.endpoints = printable_set(row["endpoints"]);
  client.forwarded_to = printable_set(row["forwarded_to"]);
  for (const auto& [unnamed, sdk] : row["sdks"].members()) {
    client.sdks.insert(Sdk::named(sdk["name"].string(), sdk["version"].string()));
  }
  return client;
}

}  // namespace bridge
