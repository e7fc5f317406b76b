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

bool is_login_path(std::string_view path) {
  return path == token_path || path == start_path || path == "/authorize" || path == "/userinfo" ||
         std::ranges::any_of(legacy_endpoints(), [&](const Endpoint* endpoint) {
           return is_one_of(path, endpoint->paths);
         });
}

std::optional<TlsIdentity> read_tls(const Value& section) {
  const Value certificate_file = section["certificate_file"];
  const Value key_file = section["key_file"];
  // A certificate is usually mounted with its key.
  const auto chain_text =
      certificate_file.skips_secret_file() ? std::nullopt : certificate_file.certificates();
  if (key_file.skips_secret_file()) return std::nullopt;
  const auto key_text = key_file.file_content();
  if (!key_text) return std::nullopt;
  const Secret key_pem(*key_text);
  const auto key = parse_private_key(key_pem);
  if (!key) key_file.error("must hold a PEM private key without a passphrase: " + key.error());
  if (!chain_text || !key) return std::nullopt;

  const auto chain = chain_for(*key, parse_certificates(*chain_text));
  if (chain.empty()) {
    key_file.error("does not match the certificate");
    return std::nullopt;
  }
  const Time expires = expiry_of(chain.front().get());
  if (expires < section.now()) certificate_file.warn("expired at " + format_time(expires));
  return TlsIdentity{*chain_text, key_pem, expires};
}

}  // namespace

void read_server(const Value& section, Settings& settings) {
  ServerSettings& server = settings.server;
  section["listen"].read(server.listen);
  server.tls = read_tls(section["tls"]);
  section["workers"].read(server.workers);
  section["proxy_protocol"].read(server.proxy_protocol);
  section["health_path"].read(server.health_path);
  section["drain_delay"].read(server.drain_delay);
  section["drain_timeout"].read(server.drain_timeout);
  if (!server.health_path.empty() && is_login_path(normalise_path(server.health_path)))
    section["health_path"].error("must not be a path that logins use");
  if (server.proxy_protocol && settings.policy.callers.trusted_proxies.empty()) {
    section["proxy_protocol"].warn("does nothing: callers.trusted_proxies is empty");
  }
}

void read_admin(const Value& section, Settings& settings) {
  AdminSettings& admin = settings.admin;
  section["listen"].read(admin.listen);
  section["quiet_for"].read(admin.quiet_for);
  section["ignore"].read(admin.ignore);
  section["people"].read(admin.people);
  if (admin.listen.port != 0 && admin.listen == settings.server.listen) {
    section["listen"].error("must differ from server.listen");
  }
}

void read_limits(const Value& section, Settings& settings) {
  Limits& limits = settings.limits;
  section["head_size"].read(limits.head_size);
  section["field_size"].read(limits.field_size);
  section["body_size"].read(settings.policy.max_body_size);
  section["reply_size"].read(limits.reply_size);
  section["header_count"].read(limits.header_count);
  section["value_count"].read(settings.policy.max_values);
  section["connections"].read(limits.connections);
  section["head_timeout"].read(limits.head_timeout);
  section["body_timeout"].read(limits.body_timeout);
  section["idle_timeout"].read(limits.idle_timeout);
  section["connect_timeout"].read(limits.connect_timeout);
  section["pool_idle_timeout"].read(limits.pool_idle_timeout);
  section["pool_warm_for"].read(limits.pool_warm_for);
  section["dns_max_age"].read(limits.dns_max_age);
  section["accepted_clients"].read(limits.accepted_clients);
  section["unverified_clients"].read(limits.unverified_clients);
  section["sdks_per_client"].read(limits.sdks_per_client);
}

void read_log(const Value& section, Settings& settings) {
  section["level"].read(settings.log.level);
  section["requests"].read(settings.log.requests);
  section["user_ids"].read(settings.log.user_ids);
}

}  // namespace bridge
