#include "rewrite/evidence/verdict.hpp"

#include "rewrite/evidence/upgrade_advice.hpp"
#include "rewrite/syntax/unicode.hpp"

namespace bridge {
namespace {

enum class Verdict : std::uint8_t { safe, unknown, not_safe };

std::string_view name_of(Verdict verdict) {
  constexpr std::array<std::string_view, 3> names{"safe", "unknown", "not_safe"};
  return names.at(static_cast<std::size_t>(verdict));
}

Json time_or_null(const std::optional<Time>& time) {
  return time ? Json(format_time(*time)) : Json();
}

std::string title_of(const std::string& id, const ClientEvidence& client) {
  return client.name.empty() ? id : concat({client.name, " (", id, ")"});
}

Json describe(const std::string& id, const ClientEvidence& client, Verdict verdict, bool ignored) {
  Json sdks = Json::array();
  for (const Sdk& sdk : client.sdks) {
    const auto advice = upgrade_advice(sdk, client.endpoints);
    sdks.push(Json::object({{"name", sdk.name},
                            {"version", sdk.version},
                            {"move_to", advice.empty() ? Json() : Json(advice)}}));
  }
  return Json::object(
      {{"client_id", id},
       {"name", client.name},
       {"verdict", name_of(verdict)},
       {"known", client.known},
       {"ignored", ignored},
       {"calls", client.calls},
       {"last_call", time_or_null(client.last_call)},
       {"last_forwarded", time_or_null(client.last_forwarded)},
       {"last_start_with_secret", time_or_null(client.last_start_with_secret)},
       {"endpoints", Json::array_of({client.endpoints.begin(), client.endpoints.end()})},
       {"sdks", std::move(sdks)}});
}

std::vector<std::string> obstacles(const Evidence& evidence, const Period& period) {
  std::vector<std::string> found;
  for (const auto& [id, client] : evidence.clients) {
    if (client.last_forwarded >= period.from) {
      found.push_back(
          title_of(id, client) +
          " has calls forwarded to the old endpoints: the tenant's switch must stay on");
    }
    if (client.last_start_with_secret >= period.from) {
      found.push_back(title_of(id, client) +
                      " asks for codes with a secret that the proxy adds: the proxy must stay");
    }
  }
  return found;
}

}  // namespace

Json judge(const Evidence& evidence, const Period& period,
           const std::vector<std::string>& ignored) {
  const bool covered = evidence.gaps.empty() && !evidence.sources.empty();
  const Verdict if_quiet = covered ? Verdict::safe : Verdict::unknown;
  Verdict overall = if_quiet;
  std::vector<std::string> reasons;
  std::vector<std::string> doubts;
  Json clients = Json::array();

  for (const auto& [id, client] : evidence.clients) {
    // A real client cannot be ignored: rejecting would lock its users out all the same.
    const bool is_ignored = !client.known && is_one_of(id, ignored);
    Verdict verdict = if_quiet;
    if (client.last_call && *client.last_call >= period.from && !is_ignored) {
      verdict = client.known ? Verdict::not_safe : Verdict::unknown;
      const auto called =
          title_of(id, client) + " made a legacy call at " + format_time(*client.last_call);
      if (client.known) {
        reasons.push_back(called);
      } else {
        doubts.push_back(called + ", and is neither configured nor accepted by the tenant");
      }
    }
    overall = std::max(overall, verdict);
    clients.push(describe(id, client, verdict, is_ignored));
  }

  reasons.insert(reasons.end(), evidence.gaps.begin(), evidence.gaps.end());
  reasons.insert(reasons.end(), doubts.begin(), doubts.end());
  if (evidence.sources.empty()) reasons.emplace_back("no source was read");
  const auto length = format_duration(period.length());
  if (overall == Verdict::safe) reasons.push_back("no legacy call in the last " + length);

  const std::string direct_callers =
      "Apps that call the tenant directly show only in tenant logs, which " +
      std::string(evidence.has_tenant_logs ? "were read." : "were not read.");
  return Json::object(
      {{"verdict", name_of(overall)},
       {"reasons", Json::array_of(reasons)},
       {"clients", std::move(clients)},
       {"obstacles", Json::array_of(obstacles(evidence, period))},
       {"period", Json::object({{"from", format_time(period.from)},
                                {"until", format_time(period.until)},
                                {"length", length}})},
       {"sources", Json::array_of(evidence.sources)},
       {"replicas", Json::array_of({evidence.replicas.begin(), evidence.replicas.end()})},
       {"notes", Json::array_of({direct_callers})}});
}

ClientEvidence client_evidence_from(const Json& client) {
  ClientEvidence evidence;
  evidence.name = printable(client["name"].string());
  evidence.known = client["known"].is_true();
  evidence.last_call = parse_time(client["last_call"].string());
  evidence.last_forwarded = parse_time(client["last_forwarded"].string());
  evidence.last_start_with_secret = parse_time(client["last_start_with_secret"].string());
  evidence.calls = parse_number<std::uint64_t>(client["calls"].text()).value_or(0);
  for (const auto& [unnamed, endpoint] : client["endpoints"].members()) {
    evidence.endpoints.insert(printable(endpoint.string()));
  }
  for (const auto& [unnamed, sdk] : client["sdks"].members()) {
    evidence.sdks.insert(Sdk::named(sdk["name"].string(), sdk["version"].string()));
  }
  return evidence;
}

void note_start_time(Evidence& evidence, const Period& period, std::string_view replica,
                     Time started) {
  if (started <= period.from) return;
  evidence.gaps.push_back(
      concat({replica, " has run for only ", format_duration(period.until - started),
              " of the last ", format_duration(period.length())}));
}

}  // namespace bridge
