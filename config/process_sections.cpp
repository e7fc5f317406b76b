// The sections about the process itself: server, admin, limits and log.
#include "config/pem.hpp"
#include "config/sections.hpp"
#include "rewrite/endpoints/start.hpp"
#include "rewrite/endpoints/table.hpp"
#include "rewrite/exchange/grant.hpp"
#include "rewrite/syntax/path.hpp"
#include "rewrite/syntax/text.hpp"

namespace bridge {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t kib = 1024;

bool is_login_path(std::string_view path) {
  return path == token_path || path == start_path || path == "/authorize" || path == "/userinfo" ||
         std::ranges::any_of(legacy_endpoints(), [&](const Endpoint* endpoint) {
           return is_one_of(path, endpoint->paths);
         });
}

std::optional<TlsIdentity> read_tls(const Value& value) {
  Section tls(value);
  const Value certificate_file = tls["certificate_file"];
  const Value key_file = tls["key_file"];
  if (!value) return std::nullopt;
  certificate_file.require();
  key_file.require();

  // A certificate is usually mounted with its key.
  const auto chain_text =
      certificate_file.is_excused_file() ? std::nullopt : certificate_file.certificates();
  if (key_file.is_excused_file()) return std::nullopt;
  const auto key_text = key_file.file_content();
  if (!key_text) return std::nullopt;
  const Secret key_pem(*key_text);
  const auto key = parse_private_key(key_pem);
  if (!key) key_file.fault("must hold a PEM private key without a passphrase: " + key.error());
  if (!chain_text || !key) return std::nullopt;

  const auto chain = chain_for(*key, parse_certificates(*chain_text));
  if (chain.empty()) {
    key_file.fault("does not match the certificate");
    return std::nullopt;
  }
  const Time expires = expiry_of(chain.front().get());
  if (expires < value.now()) certificate_file.warn("expired at " + format_time(expires));
  return TlsIdentity{*chain_text, key_pem, expires};
}

std::string read_health_path(const Value& value) {
  const auto path = value.text();
  if (!path) return {};
  if (!path->starts_with('/') || !is_visible_ascii(*path) ||
      path->find_first_of("?#") != std::string::npos) {
    value.fault("must be a path like /readyz, without a query");
  } else if (is_login_path(normalise_path(*path))) {
    value.fault("must not be a path that logins use");
  }
  return *path;
}

unsigned read_workers(const Value& value) {
  const auto written = value.text();
  if (!written || equals_any_case(*written, "auto")) return 0;
  return value.integer(1, 256).value_or(0);
}

}  // namespace

void read_server(const Value& value, Settings& settings) {
  Section section(value);
  ServerSettings& server = settings.server;
  set(server.listen, section["listen"].socket_address());
  server.tls = read_tls(section["tls"]);
  server.workers = read_workers(section["workers"]);
  set(server.proxy_protocol, section["proxy_protocol"].boolean());
  server.health_path = read_health_path(section["health_path"]);
  set(server.drain_delay, section["drain_delay"].duration(0s, 1h));
  set(server.drain_timeout, section["drain_timeout"].duration(0s, 1h));
  if (server.proxy_protocol && settings.policy.callers.trusted_proxies.empty()) {
    section["proxy_protocol"].warn("does nothing: callers.trusted_proxies is empty");
  }
}

void read_admin(const Value& value, Settings& settings) {
  Section section(value);
  AdminSettings& admin = settings.admin;
  set(admin.listen, section["listen"].socket_address());
  set(admin.quiet_for, section["quiet_for"].duration(1s, std::chrono::days(366)));
  for (const Value& id : section["ignore"].items()) admin.ignore.push_back(id.text().value_or(""));
  set(admin.people, section["people"].keyword<PeopleDetail>());
  if (admin.listen.port != 0 && admin.listen == settings.server.listen) {
    section["listen"].fault("must differ from server.listen");
  }
}

void read_limits(const Value& value, Settings& settings) {
  Section section(value);
  Limits& limits = settings.limits;
  set(limits.head_size, section["head_size"].size(kib, 1024 * kib));
  set(limits.field_size, section["field_size"].size(kib, 1024 * kib));
  set(settings.policy.max_body_size, section["body_size"].size(kib, 1024 * kib));
  set(limits.reply_size, section["reply_size"].size(kib, 16384 * kib));
  set(limits.header_count, section["header_count"].integer(1, 10'000));
  set(settings.policy.max_values, section["value_count"].integer(1, 100'000));
  set(limits.connections, section["connections"].integer(1, 1'000'000));
  set(limits.head_timeout, section["head_timeout"].duration(1ms, 1h));
  set(limits.body_timeout, section["body_timeout"].duration(1ms, 1h));
  set(limits.idle_timeout, section["idle_timeout"].duration(1ms, 24h));
  set(limits.connect_timeout, section["connect_timeout"].duration(1ms, 1h));
  set(limits.pool_idle_timeout, section["pool_idle_timeout"].duration(1ms, 1h));
  set(limits.pool_warm_for, section["pool_warm_for"].duration(0s, 24h));
  set(limits.dns_max_age, section["dns_max_age"].duration(1ms, 24h));
  set(limits.accepted_clients, section["accepted_clients"].integer(0, 100'000));
  set(limits.unverified_clients, section["unverified_clients"].integer(0, 10'000));
  set(limits.sdks_per_client, section["sdks_per_client"].integer(2, 1000));
}

void read_log(const Value& value, Settings& settings) {
  Section section(value);
  set(settings.log.level, section["level"].keyword<LogLevel>());
  set(settings.log.requests, section["requests"].keyword<LoggedRequests>());
  set(settings.log.user_ids, section["user_ids"].boolean());
}

}  // namespace bridge
