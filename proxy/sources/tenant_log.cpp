#include "proxy/sources/tenant_log.hpp"

#include "rewrite/endpoints/table.hpp"
#include "rewrite/syntax/unicode.hpp"

namespace bridge {
namespace {

using namespace std::chrono_literals;

constexpr std::uint64_t faults_named = 10;
constexpr std::size_t max_clients = 5000;
constexpr std::size_t max_sdks = 16;
// The tenant writes a notice once an hour, and an export takes a while to make.
constexpr Duration max_staleness = 2h;
constexpr Duration max_silence = 24h;

// The tenant writes notices for all that it deprecates. Empty for one that is not about us.
std::string_view endpoint_of_notice(const Json& entry) {
  if (!equals_any_case(entry["type"].string(), "depnote")) return {};
  auto said = concat({entry["description"].string(), " ", entry["details"]["path"].string(), " ",
                      entry["details"]["feature"].dump()});
  for (const Endpoint* endpoint : legacy_endpoints()) {
    if (endpoint->is_enabled != nullptr) continue;
    if (contains_any_case(said, endpoint->paths[0].substr(1)) ||
        contains_any_case(said, endpoint->name)) {
      return endpoint->name;
    }
  }
  return {};
}

}  // namespace

tl::expected<void, std::string> TenantLog::add(std::string_view record) {
  const auto json = Json::parse(record);
  if (!json) return tl::unexpected("not valid JSON: " + json.error());
  const Json& entry =
      (*json)["data"].is_object() && (*json)["date"].is_null() ? (*json)["data"] : *json;
  const auto date = parse_time(entry["date"].string());
  if (!date) return tl::unexpected<std::string>("the record has no valid date");
  if (entry["type"].string().empty()) return tl::unexpected<std::string>("the record has no type");

  if (const auto endpoint = endpoint_of_notice(entry); !endpoint.empty())
    add_notice(entry, *date, endpoint);
  if (*date < period_.from) {
    keep_latest(last_before_period_, date);
  } else if (*date <= period_.until + 5min) {
    Period& hour =
        hours_.try_emplace((*date - period_.from) / 1h, Period{*date, *date}).first->second;
    hour = {std::min(hour.from, *date), std::max(hour.until, *date)};
  }
  return {};
}

void TenantLog::add_notice(const Json& entry, Time date, std::string_view endpoint) {
  std::string id = printable(entry["client_id"].string(), 256);
  const bool named = !id.empty();
  if (!named) id = "unknown";
  if (evidence_.clients.size() >= max_clients && !evidence_.clients.contains(id)) id = "other";

  ClientEvidence& client = evidence_.clients[id];
  client.known |= named;
  if (client.name.empty() && id != "other") client.name = printable(entry["client_name"].string());
  keep_latest(client.last_call, date);
  // The notice shows that the tenant's old endpoint itself was called.
  keep_latest(client.last_forwarded, date);
  client.calls += date >= period_.from ? 1U : 0U;
  client.endpoints.emplace(endpoint);
  const Json& sdk = entry["auth0_client"];
  if (sdk.is_object() && client.sdks.size() < max_sdks) {
    client.sdks.insert(Sdk::named(sdk["name"].string(), sdk["version"].text()));
  }
}

void TenantLog::note_fault(const std::string& place, std::string_view why) {
  if (++faults_ <= faults_named)
    evidence_.gaps.push_back(printable(concat({place, ": ", why}), 1000));
}

void TenantLog::note_coverage() {
  auto& gaps = evidence_.gaps;
  if (hours_.empty()) {
    gaps.push_back("the tenant logs have no record since " +
                   format_time(last_before_period_.value_or(period_.from)));
    return;
  }
  const Time first = hours_.begin()->second.from;
  if (!last_before_period_ && first > period_.from) {
    gaps.push_back("the tenant logs begin only at " + format_time(first));
  }
  Time previous = last_before_period_ ? period_.from : first;
  for (const auto& [index, hour] : hours_) {
    if (hour.from - previous > max_silence) {
      gaps.push_back(concat({"the tenant logs have no record from ", format_time(previous), " to ",
                             format_time(hour.from)}));
    }
    previous = hour.until;
  }
  if (period_.until - previous > max_staleness) {
    gaps.push_back("the tenant logs end at " + format_time(previous) + ": export them again");
  }
}

Evidence TenantLog::finish() && {
  if (faults_ > faults_named) {
    evidence_.gaps.push_back(std::to_string(faults_ - faults_named) +
                             " more log records are broken");
  }
  note_coverage();
  evidence_.has_tenant_logs = true;
  return std::move(evidence_);
}

}  // namespace bridge
