// Everything the config file says, checked and with its files read. Never changed once loaded.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "config/egress_proxy.hpp"
#include "config/session_settings.hpp"
#include "config/url.hpp"
#include "rewrite/model/policy.hpp"
#include "rewrite/syntax/enum_names.hpp"

namespace bridge {

struct TlsIdentity {
  std::string certificate_chain;
  Secret key;
  Time expires;
};

struct ServerSettings {
  SocketAddress listen = SocketAddress::loopback(8080);
  std::optional<TlsIdentity> tls;
  // Zero means one per CPU that the process may use.
  unsigned workers = 0;
  bool proxy_protocol = false;
  // Empty if the traffic port has no health check.
  std::string health_path;
  Duration drain_delay{};
  Duration drain_timeout = std::chrono::seconds(25);
};

// How finely people are counted: for each version of each client, for each client, or not at all.
NAMED_ENUM(PeopleDetail, versions, clients, none)

struct AdminSettings {
  SocketAddress listen = SocketAddress::loopback(9464);
  Duration quiet_for = std::chrono::days(14);
  std::vector<std::string> ignore;
  PeopleDetail people = PeopleDetail::versions;
};

struct UpstreamSettings {
  Url url;
  std::optional<Url> tenant_url;
  // The Graph API, with its version as the path. Set only if a client has Facebook logins.
  std::optional<Url> facebook_url;
  // PEM. Empty means the system's store.
  std::string ca_certificates;
  std::optional<EgressProxy> proxy;
  Duration timeout = std::chrono::seconds(15);
};

struct Limits {
  std::size_t head_size = std::size_t{64} * 1024;
  std::size_t field_size = std::size_t{32} * 1024;
  std::size_t reply_size = std::size_t{1024} * 1024;
  unsigned header_count = 500;
  unsigned connections = 10000;
  Duration head_timeout = std::chrono::seconds(10);
  Duration body_timeout = std::chrono::seconds(10);
  Duration idle_timeout = std::chrono::seconds(75);
  Duration connect_timeout = std::chrono::seconds(5);
  Duration pool_idle_timeout = std::chrono::seconds(10);
  Duration pool_warm_for = std::chrono::minutes(5);
  Duration dns_max_age = std::chrono::seconds(30);
  unsigned accepted_clients = 1000;
  unsigned unverified_clients = 100;
  unsigned sdks_per_client = 32;
};

NAMED_ENUM(LogLevel, debug, info, warn, error)

NAMED_ENUM(LoggedRequests, legacy, all, none)

struct LogSettings {
  LogLevel level = LogLevel::info;
  LoggedRequests requests = LoggedRequests::legacy;
  bool user_ids = false;
};

struct Settings {
  ServerSettings server;
  AdminSettings admin;
  UpstreamSettings upstream;
  Limits limits;
  LogSettings log;
  SessionSettings sessions;
  Policy policy;
  // That of the config file.
  std::filesystem::path directory;
  // Of the file's keys and values, whatever its layout. No secret goes into it.
  std::string fingerprint;
};

}  // namespace bridge
