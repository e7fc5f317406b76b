// The command line.
#include <fmt/core.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <iostream>

#include "proxy/cli/commands.hpp"
#include "proxy/telemetry/process.hpp"
#include "rewrite/syntax/unicode.hpp"

namespace bridge {
namespace {

constexpr const char* examples = R"(
Examples:
  oidc-bridge --upstream https://example.eu.auth0.com --mode observe
  oidc-bridge --config /etc/oidc-bridge/config.yaml
  oidc-bridge --config config.yaml --listen "[::]:$PORT"    (where the platform sets PORT)
  oidc-bridge check --config config.yaml --online
  oidc-bridge plan --config config.yaml --tenant-token-file token.txt
  oidc-bridge try --config config.yaml --client abc --connection email you@example.com
  oidc-bridge explain --config config.yaml /oauth/ro \
      'client_id=abc&connection=email&username=a@example.com&password=123456'
  oidc-bridge report --prometheus http://127.0.0.1:9090 --quiet-for 14d
  oidc-bridge report --prometheus http://127.0.0.1:9090 --format html > report.html

Exit status:
  0  Success: the config is valid, the apps are ready, or rejecting is safe
  1  An app is not ready, a claim is lost, it is not safe yet, a probe failed, or a port is in use
  2  The command line or the config is wrong)";

void add_config_options(CLI::App& command, ConfigSource& source) {
  command.add_option("-c,--config", source.file, "The config file")->type_name("FILE");
  command
      .add_option("--upstream", source.upstream, "The Auth0 tenant's URL; overrides upstream.url")
      ->type_name("URL");
  command.add_option("--listen", source.listen, "The address for apps; overrides server.listen")
      ->type_name("ADDR");
  command
      .add_option("--admin-listen", source.admin_listen,
                  "The address for metrics and the status page; overrides admin.listen")
      ->type_name("ADDR");
  command.add_option("--mode", source.mode, "observe, rewrite or reject; overrides legacy.mode")
      ->type_name("MODE");
}

void add_explain_options(CLI::App& command, ExplainOptions& options) {
  command.add_option("--at", options.at, "The time of the call (default: now)")->type_name("TIME");
  command.add_option("--from", options.from, "The caller's address (default: 127.0.0.1)")
      ->type_name("IP");
  command.add_option("--method", options.method, "The call's method (default: POST)")
      ->type_name("METHOD");
  command.add_option("--sdk", options.sdk, "The SDK in the call's Auth0-Client header")
      ->type_name("NAME/VERSION");
  command.add_option("--user-agent", options.user_agent, "The call's User-Agent")
      ->type_name("TEXT");
  command.add_option("-H,--header", options.headers, "A header of the call; may repeat")
      ->type_name("'NAME: VALUE'")
      ->allow_extra_args(false);
  command.add_option("PATH", options.path, "The path that is called, such as /oauth/ro")
      ->required();
  command.add_option("BODY", options.body, "The request body, as JSON or a form");
}

void add_prometheus_options(CLI::App& command, PrometheusOptions& options) {
  auto* const urls = command
                         .add_option("--prometheus", options.urls,
                                     "A Prometheus that scrapes the replicas; may repeat")
                         ->type_name("URL");
  const auto add = [&](const char* flag, auto& value, const char* type, const char* help) {
    return command.add_option(flag, value, help)->type_name(type)->needs(urls);
  };
  auto* const token = add("--prometheus-token-file", options.token_file, "FILE",
                          "A file with a bearer token for Prometheus");
  add("--prometheus-basic-auth-file", options.basic_auth_file, "FILE",
      "A file with user:password for Prometheus")
      ->excludes(token);
  add("--prometheus-header", options.headers, "'NAME: VALUE'",
      "A header to send to Prometheus, or @FILE with several; may repeat");
  add("--prometheus-ca-file", options.ca_file, "FILE", "CA certificates to trust for Prometheus");
  add("--prometheus-labels", options.selector, "MATCHERS",
      R"(Read only the series with these labels, such as job="eu")");
}

void add_tenant_options(CLI::App& command, ReportOptions& options) {
  auto* const tenant =
      command
          .add_option("--tenant", options.tenant,
                      "Read the logs of this Auth0 tenant through its Management API")
          ->type_name("URL");
  const auto add = [&](const char* flag, std::string& value, const char* type, const char* help) {
    return command.add_option(flag, value, help)->type_name(type)->needs(tenant);
  };
  tenant->needs(add("--tenant-token-file", options.tenant_token_file, "FILE",
                    "A file with a Management API token that has read:logs"));
  add("--tenant-ca-file", options.tenant_ca_file, "FILE",
      "CA certificates to trust for the tenant");
  auto* const proxy = add("--tenant-proxy", options.tenant_proxy, "URL",
                          "An HTTP proxy through which to reach the tenant");
  add("--tenant-proxy-credentials-file", options.tenant_proxy_credentials_file, "FILE",
      "A file with user:password for that HTTP proxy")
      ->needs(proxy);
}

void add_admin_option(CLI::App& command, std::vector<std::string>& admins) {
  command.add_option("--admin", admins, "The admin address of a running replica; may repeat")
      ->type_name("URL");
}

void add_format_option(CLI::App& command, std::string& format,
                       const std::vector<std::string>& formats = {"text", "json"}) {
  command.add_option("--format", format, "The output format (default: text)")
      ->transform(CLI::IsMember(formats, CLI::ignore_case));
}

CLI::Option* add_settings_token_option(CLI::App& command, std::string& file) {
  return command
      .add_option("--tenant-token-file", file,
                  "A file with a Management API token, to read the tenant's settings")
      ->type_name("FILE");
}

void add_check_options(CLI::App& command, CheckOptions& options) {
  auto* const online =
      command.add_flag("--online", options.online,
                       "Also send test requests to the tenant; no user gets an email or SMS");
  add_settings_token_option(command, options.tenant_token_file)->needs(online);
}

void add_plan_options(CLI::App& command, PlanOptions& options) {
  add_admin_option(command, options.admins);
  add_prometheus_options(command, options.prometheus);
  add_settings_token_option(command, options.tenant_token_file);
  add_format_option(command, options.format,
                    {"text", "json", "config", "action", "terraform", "exchange-action"});
}

void add_try_options(CLI::App& command, TryOptions& options) {
  command.add_option("--client", options.client_id, "The app's client id")
      ->type_name("ID")
      ->required();
  command
      .add_option("--connection", options.connection,
                  "The connection to log in with, such as email, sms or facebook")
      ->type_name("NAME");
  command
      .add_flag("--old-session", options.old_session,
                "Prompt for an old refresh token, and test keep_sessions with it")
      ->excludes("--connection");
  command
      .add_option("--scope", options.scope,
                  "The scope that the app sends (default: openid offline_access)")
      ->type_name("WORDS");
  command.add_flag("--own-secret", options.own_secret,
                   "Send the client secret in the call, as a server-side app does");
  add_format_option(command, options.format);
  command.add_option("USER", options.user,
                     "Your own email address, phone number or username; none for a social login");
}

void add_report_options(CLI::App& command, ReportOptions& options) {
  add_admin_option(command, options.admins);
  add_prometheus_options(command, options.prometheus);
  command
      .add_option("--tenant-logs", options.tenant_logs,
                  "A JSON export of the tenant's logs; may repeat")
      ->type_name("FILE");
  add_tenant_options(command, options);
  command
      .add_option("--allow-blind", options.allow_blind,
                  "How long the gaps in monitoring may be in total (default: 10m)")
      ->type_name("DURATION");
  command
      .add_option("--quiet-for", options.quiet_for,
                  "The period to judge, which ends now (default: 14d)")
      ->type_name("DURATION");
  command
      .add_option("--ignore", options.ignored,
                  "Leave out an id that is no real app, such as a scanner's; may repeat")
      ->type_name("ID");
  command
      .add_option_function<std::string>(
          "--allow-people", [&options](const std::string& text) { options.allow_people = text; },
          "Say safe if at most this many people still make legacy calls")
      ->type_name("N");
  command.add_option("--client", options.clients, "Report on this client alone; may repeat")
      ->type_name("ID");
  command
      .add_option("--endpoint", options.endpoints,
                  "Report on this endpoint alone, such as /oauth/ro; may repeat")
      ->type_name("NAME");
  add_format_option(command, options.format, {"text", "json", "html"});
  command.add_flag("-v,--verbose", options.verbose,
                   "Also print each app's calls and versions, the days, and the monitoring gaps");
}

Exit run(int argc, char** argv) {
  CLI::App app("Keeps apps that call Auth0's legacy login endpoints working, and counts them.",
               "oidc-bridge");
  app.set_version_flag("--version", fmt::format("oidc-bridge {}", program_version()));
  app.require_subcommand(0, 1);
  ConfigSource source;
  ExplainOptions explain_options;
  ReportOptions report_options;
  CheckOptions check_options;
  PlanOptions plan_options;
  TryOptions try_options;

  auto* const serve_command = app.add_subcommand("serve", "Run the proxy (the default)");
  auto* const check_command = app.add_subcommand("check", "Validate the config");
  auto* const plan_command =
      app.add_subcommand("plan", "Show what each app needs before its calls are rewritten");
  auto* const try_command =
      app.add_subcommand("try", "Log in as yourself the old way and the new way, and compare");
  auto* const explain_command =
      app.add_subcommand("explain", "Show what the proxy would do with a call, without sending it");
  auto* const report_command = app.add_subcommand(
      "report", "Show what each switch would do to people, and whether rejecting is safe");
  for (auto* command :
       {&app, serve_command, check_command, plan_command, try_command, explain_command})
    add_config_options(*command, source);
  for (auto* command : {check_command, plan_command, explain_command})
    command->add_flag("--no-secrets", source.no_secrets,
                      "Do not fail when secret or key files are missing");
  add_check_options(*check_command, check_options);
  check_command->get_option("--online")->excludes("--no-secrets");
  add_plan_options(*plan_command, plan_options);
  add_try_options(*try_command, try_options);
  add_explain_options(*explain_command, explain_options);
  add_report_options(*report_command, report_options);
  app.footer(examples);

  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? Exit::yes : Exit::bad_usage;
  }
  if (report_command->parsed()) return report(report_options);
  if (source.file.empty() && source.upstream.empty()) {
    throw UsageError("give --config FILE or --upstream URL; --help has examples");
  }
  if (check_command->parsed()) return check(source, check_options);
  if (plan_command->parsed()) return plan(source, plan_options);
  if (try_command->parsed()) return try_login(source, try_options);
  if (explain_command->parsed()) return explain(source, explain_options);
  return serve(source);
}

}  // namespace
}  // namespace bridge

int main(int argc, char** argv) {
  using bridge::Exit;
  try {
    return static_cast<int>(bridge::run(argc, argv));
  } catch (const std::exception& error) {
    std::cerr << "oidc-bridge: " << bridge::printable(error.what(), 2000) << '\n';
    const bool usage = dynamic_cast<const bridge::UsageError*>(&error) != nullptr;
    return static_cast<int>(usage ? Exit::bad_usage : Exit::no);
  }
}
