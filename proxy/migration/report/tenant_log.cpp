#include "proxy/migration/report/tenant_log.hpp"

#include <fmt/core.h>

#include "rewrite/syntax/unicode.hpp"

namespace bridge {
namespace {

constexpr std::uint64_t log_errors_named = 10;
constexpr std::size_t max_logged_clients = 5000;
constexpr std::size_t max_logged_sdks = 16;
constexpr std::size_t max_remembered_calls = 100000;
constexpr std::size_t max_tenants_named = 4;

// `acme` of acme.auth0.com or acme.eu.auth0.com. Empty for a custom domain, and for Auth0's own.
std::string_view tenant_of_host(std::string_view host) {
  if (!host.ends_with(".auth0.com") || std::ranges::count(host, '.') > 3) return {};
  const auto name = take_until(host, '.');
  return name == "manage" || name == "auth0" || name == "login" ? "" : name;
}

void remember_name(std::set<std::string, std::less<>>& names, std::string_view name) {
  if (!name.empty() && names.size() < max_tenants_named && !names.contains(name)) {
    names.emplace(lower(name));
  }
}

}  // namespace

std::size_t TenantLog::add_exported(std::string_view text, bool must_hold_one,
                                    const std::function<std::string()>& place) {
  has_exports_ = true;
  const auto json = Json::parse(text);
  if (!json) {
    note_error(place(), "not valid JSON: " + json.error());
    return 0;
  }
  const auto [found, error] =
      find_records(*json, must_hold_one, [&](const LogRecord& record, Time date) {
        coverage_.add(date, record.field("logid"));
        if (const auto why = add(record, date); !why.empty()) note_error(place(), why);
      });
  if (!error.empty()) note_error(place(), error);
  return found;
}

void TenantLog::add_searched(const Json& json) {
  const LogRecord record(json);
  const auto date = record.date();
  std::string_view error = "it has no valid date or no type";
  if (date && !record.type().empty()) error = add(record, *date);
  if (!error.empty())
    note_error(fmt::format("the tenant's record {}", record.field("logid")), error);
}

std::string_view TenantLog::add(const LogRecord& record, Time date) {
  note_tenant(record);
  const LogMeaning meaning = meaning_of(record);
  if (meaning.kind == LogMeaning::Kind::harmless) return {};
  if (meaning.kind != LogMeaning::Kind::unclear) {
    add_call(record, date, meaning);
  } else if (date + notice_stands_for > period_.from) {
    return "a deprecation notice does not say what it is about: it needs its description";
  }
  return {};
}

void TenantLog::note_tenant(const LogRecord& record) {
  const auto name = record.field("tenantname");
  const auto host = record.field("hostname");
  const auto by_host = tenant_of_host(host);
  remember_name(tenants_, name.empty() ? by_host : name);
  // One name can be taken in several regions.
  if (!by_host.empty()) remember_name(tenant_hosts_, host);
}

// Streams deliver at least once, and exports overlap.
bool TenantLog::is_repeat(std::string_view log_id) {
  if (log_id.empty()) return false;
  const auto hash = std::hash<std::string_view>()(log_id);
  if (calls_seen_.size() >= max_remembered_calls) return calls_seen_.contains(hash);
  return !calls_seen_.insert(hash).second;
}

void TenantLog::add_call(const LogRecord& record, Time date, const LogMeaning& meaning) {
  using enum LogMeaning::Kind;
  std::string id = printable(record.field("clientid"), 256);
  const auto name = record.field("clientname");
  // The tenant logs a failure under any id that was sent, but has a name only for a real one.
  const bool is_real =
      !id.empty() && (meaning.kind == notice || meaning.kind == succeeded || !name.empty());
  if (id.empty()) id = "unknown";
  if (evidence_.clients.size() >= max_logged_clients && !evidence_.clients.contains(id)) {
    id = "other";
  }

  ClientEvidence& client = evidence_.clients[id];
  client.known |= is_real;
  if (client.name.empty() && id != "other") client.name = printable(name);
  client.note_call(std::string(meaning.endpoint), date);
  // The record shows that the tenant's old endpoint itself was called.
  keep_latest(client.last_forwarded, date);
  if (meaning.kind == notice) keep_latest(client.last_notice, date);
  const auto sdk = record.field("auth0clientname");
  if (!sdk.empty() && client.sdks.size() < max_logged_sdks) {
    client.sdks.insert(Sdk::named(sdk, record.field("auth0clientversion")));
  }

  if (date < period_.from) return;
  client.forwarded_to.emplace(meaning.endpoint);
  if (is_repeat(record.field("logid"))) return;
  ++client.counts.calls;
  if (meaning.kind == succeeded) ++client.counts.succeeded;
  if (meaning.kind == failed) ++client.counts.failed;
}

void TenantLog::note_error(std::string_view place, std::string_view why) {
  if (++errors_ <= log_errors_named) {
    evidence_.errors.push_back(printable(fmt::format("{}: {}", place, why), 1000));
  }
}

Evidence TenantLog::finish() && {
  if (errors_ > log_errors_named) {
    evidence_.errors.push_back(std::to_string(errors_ - log_errors_named) +
                               " more log records are broken");
  }
  if (const auto& names = tenants_.size() > 1 ? tenants_ : tenant_hosts_; names.size() > 1) {
    evidence_.errors.push_back("the logs are from more than one tenant (" +
                               printable(join(names, ", ")) + "): report on one at a time");
  }

  std::vector<MonitoringGap> gaps = coverage_.monitoring_gaps();
  if (searched_ && !has_exports_) {
    gaps = {{period_, "the tenant has not kept its logs, or has too many to read,"}};
  }
  const auto searched = searched_ ? std::vector{*searched_} : std::vector<Period>();
  for (const MonitoringGap& gap : gaps) {
    for (const Period& rest : left_of(gap.when, searched)) {
      evidence_.monitoring_gaps.push_back({rest, gap.cause, gap.expected});
    }
  }
  evidence_.has_tenant_logs = true;
  return std::move(evidence_);
}

}  // namespace bridge
