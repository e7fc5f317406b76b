// The program's commands. Each prints its result and gives the exit status.
#pragma once

#include <cstdint>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "config/load.hpp"
#include "proxy/serving/snapshot.hpp"

namespace bridge {

enum class Exit : std::uint8_t { yes = 0, no = 1, bad_usage = 2 };

struct UsageError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

struct ExplainOptions {
  std::string path;
  std::string body;
  std::string at;
  std::string from = "127.0.0.1";
  std::string method = "POST";
  std::string sdk;
  std::string user_agent;
  std::vector<std::string> headers;
};

struct PrometheusOptions {
  std::vector<std::string> urls;
  std::string token_file;
  std::string basic_auth_file;
  std::vector<std::string> headers;
  std::string ca_file;
  std::string selector;
};

struct ReportOptions {
  std::vector<std::string> admins;
  PrometheusOptions prometheus;
  std::vector<std::string> tenant_logs;
  std::string tenant;
  std::string tenant_token_file;
  std::string tenant_ca_file;
  std::string tenant_proxy;
  std::string tenant_proxy_credentials_file;
  std::string allow_blind;
  std::string quiet_for = "14d";
  std::vector<std::string> ignored;
  std::optional<std::string> allow_people;
  std::vector<std::string> clients;
  std::vector<std::string> endpoints;
  std::string format = "text";
  bool verbose = false;
};

struct CheckOptions {
  bool online = false;
  std::string tenant_token_file;
};

struct PlanOptions {
  std::vector<std::string> admins;
  PrometheusOptions prometheus;
  std::string tenant_token_file;
  std::string format = "text";
};

struct TryOptions {
  std::string client_id;
  std::string connection;
  std::string scope = "openid offline_access";
  bool own_secret = false;
  bool old_session = false;
  std::string format = "text";
  std::string user;
};

Exit serve(const ConfigSource& source);
Exit check(const ConfigSource& source, const CheckOptions& options);
Exit explain(const ConfigSource& source, const ExplainOptions& options);
Exit plan(const ConfigSource& source, const PlanOptions& options);
Exit try_login(const ConfigSource& source, const TryOptions& options);
Exit report(const ReportOptions& options);

// Prints every error and gives null if the config cannot be served.
SnapshotPtr snapshot_or_errors(const ConfigSource& source, const Loaded& loaded);

}  // namespace bridge
