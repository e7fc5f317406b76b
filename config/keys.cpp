// After a change here, run the build target `config-files`.
#include "config/keys.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <concepts>

#include "config/settings.hpp"
#include "rewrite/endpoints/table.hpp"
#include "rewrite/syntax/text.hpp"

namespace bridge {
namespace {

using namespace std::chrono_literals;
using Keys = std::vector<ConfigKey>;

constexpr unsigned kib = 1024;
constexpr std::string_view match_all_hint = "lists nothing: leave the key out to match all";

// Defaults are taken from the settings themselves, so the manual cannot get them wrong.
std::string shown(std::string_view text) { return fmt::format("`{}`", text); }
std::string shown(Duration duration) { return shown(format_duration(duration)); }
std::string shown(const SocketAddress& address) { return shown(address.to_string()); }
std::string shown(const std::vector<std::string>& list) {
  return shown("[" + join(list, ", ") + "]");
}
std::string shown(Rate rate) {
  const auto period = format_duration(rate.period);
  return fmt::format("`{}/{}`", rate.count,
                     period.size() == 2 && period[0] == '1' ? period.substr(1) : period);
}
template <NamedEnum Enum>
std::string shown(Enum value) {
  return shown(name_of(value));
}
template <class Number>
  requires std::integral<Number> || std::floating_point<Number>
std::string shown(Number number) {
  return fmt::format("`{}`", number);
}
std::string shown_size(std::size_t bytes) { return fmt::format("`{}KiB`", bytes / kib); }

ConfigKey group(std::string_view name, std::string meaning, Keys keys) {
  return {name, std::nullopt, "", std::move(meaning), std::move(keys)};
}

ConfigKey required(ConfigKey key) {
  key.is_required = true;
  return key;
}

ConfigKey list_of(ConfigKey key, std::string_view error_if_empty = {}) {
  key.shape = ConfigKey::Shape::list;
  key.error_if_empty = error_if_empty;
  return key;
}

ValueType file_type() { return types::text("file"); }
ValueType mode_type() { return types::choice(names_of<Mode>); }

Keys upstream_keys(const UpstreamSettings& defaults) {
  constexpr std::array<std::string_view, 4> headers{"x-forwarded-for", "true-client-ip",
                                                    "cf-connecting-ip", "x-azure-clientip"};
  return {
      required({"url", types::origin(), "",
                "Your Auth0 tenant, such as `https://example.eu.auth0.com`. With `custom_domain`, "
                "the domain's origin name."}),
      {"allow_http", types::boolean(), shown(false),
       "Allows an `http://` tenant that is not on loopback."},
      {"ca_file", file_type(), "the system's store",
       "The CA certificates to trust for the tenant."},
      {"timeout", types::duration(1ms, 1h), shown(defaults.timeout),
       "The time allowed for a request and its reply. For a streamed reply, the longest pause."},
      {"proxy", types::egress_proxy(), "",
       "An [egress proxy](#egress-proxy), as `http://host:port`."},
      {"proxy_credentials_file", file_type(), "", "Holds `user:password` for the egress proxy."},
      {"facebook_url", types::secure_url(), shown(default_facebook_url),
       "The Graph API and its version, for [social logins](../social.md). `http://` is allowed "
       "only on loopback. `ca_file` does not apply to it."},
      group("custom_domain", "Set this if the proxy serves the tenant's custom domain.",
            {
                required({"api_key_file", file_type(), "", "Holds the domain's `cname-api-key`."}),
                {"client_ip_header", types::choice(headers), shown(headers[0]),
                 "The header from which the domain is set up to read the user's address."},
                {"tenant_url", types::origin(), "",
                 "The tenant's own URL. Forwarded calls to `/oauth/ro`, `/delegation` and "
                 "`/tokeninfo` go there."},
            }),
  };
}

Keys server_keys(const ServerSettings& defaults) {
  return {
      {"listen", types::socket_address(), shown(defaults.listen),
       "Where apps connect. `:8080` means every IPv4 address, and `\"[::]:8080\"` adds IPv6."},
      group("tls", "Serves HTTPS, with TLS 1.2 and 1.3. Without it, the proxy serves plain HTTP.",
            {
                required({"certificate_file", file_type(), "",
                          "The [certificate and its chain](#certificate-files)."}),
                required({"key_file", file_type(), "", "Its private key, without a passphrase."}),
            }),
      {"workers", types::integer_or_auto(1, 256), shown("auto"),
       "The number of threads. `auto` is one for each CPU that the process may use, within its "
       "cgroup quota."},
      {"proxy_protocol", types::boolean(), shown(defaults.proxy_protocol),
       "Trusted proxies must send a PROXY header, v1 or v2. Nobody else may name an address in "
       "one."},
      {"health_path", types::request_path(), "",
       "Serves a [health check](#health-checks) at this path on the traffic port."},
      {"drain_delay", types::duration(0s, 1h), shown(defaults.drain_delay),
       "How long to keep accepting calls after SIGTERM, while `/readyz` answers 503."},
      {"drain_timeout", types::duration(0s, 1h), shown(defaults.drain_timeout),
       "How long calls in flight then have to finish."},
  };
}

Keys admin_keys(const AdminSettings& defaults) {
  return {
      {"listen", types::socket_address(), shown(defaults.listen),
       "Serves the status page, `/status`, `/metrics`, `/healthz` and `/readyz`, and `/people` and "
       "`/observations` for the commands. It has no login, so keep it private."},
      {"quiet_for", types::duration(1s, std::chrono::days(366)), shown(defaults.quiet_for),
       "How long there must be no legacy calls before the status page's verdict is `safe`."},
      list_of({"ignore", types::text("client id"), "",
               "Unverified client ids, such as a scanner's, that this verdict disregards."}),
      {"people", types::choice(names_of<PeopleDetail>), shown(defaults.people),
       "Whether people are counted for each app version, for each client, or not at all. This sets "
       "[the cost of monitoring](../deployment.md#what-monitoring-costs)."},
  };
}

Keys log_keys(const LogSettings& defaults) {
  return {
      {"level", types::choice(names_of<LogLevel>), shown(defaults.level),
       "The least severe event that is logged."},
      {"requests", types::choice(names_of<LoggedRequests>), shown(defaults.requests),
       "Which requests are logged. Fallbacks, rotated refresh tokens and unrequested scopes always "
       "are."},
      {"user_ids", types::boolean(), shown(defaults.user_ids),
       "Logs the `user_id` of each successful legacy call, so that you can [list whom to "
       "contact](report.md#people)."},
  };
}

Keys caller_keys(const CallerPolicy& defaults) {
  return {
      list_of({"trusted_proxies", types::network(), "",
               "Your load balancers. The proxy believes their `address_header`."}),
      {"address_header", types::word("header name", "-_", "must be a header's name"),
       shown(defaults.address_header),
       "The header in which they [give the caller's address](../security.md#who-the-caller-is)."},
      list_of({"trusted_backends", types::network(), "",
               "Your app servers. The proxy believes their `auth0-forwarded-for`."}),
  };
}

Keys throttle_keys(const ThrottlePolicy& defaults) {
  return {
      {"applies_to", types::choice(names_of<ThrottleScope>), shown(defaults.applies_to),
       "Which code requests and legacy logins are [throttled](../security.md#the-throttle). "
       "`credentialed` means those to which the proxy adds a secret."},
      {"starts_per_address", types::rate(), shown(defaults.starts),
       "Code requests from one end user's address."},
      {"starts_per_recipient", types::rate(), "as `starts_per_address`",
       "Code requests for one phone or mailbox."},
      {"failures_per_address", types::rate(), shown(defaults.failures),
       "Wrong codes and passwords from one end user's address."},
      {"ipv6_prefix", types::integer(1, 128), shown(defaults.ipv6_prefix),
       "IPv6 addresses that share this many leading bits count as one."},
  };
}

ConfigKey rollout_key() {
  std::vector<std::string_view> endpoints;
  for (const Endpoint* endpoint : legacy_endpoints()) endpoints.push_back(endpoint->name);
  ConfigKey rollout = list_of(group(
      "rollout",
      "[Rules](#rollout-rules) that set the mode of some calls. The first that matches wins.",
      {
          required({"mode", mode_type(), "", "The mode of the calls that match."}),
          {"name", types::rule_name(), "`legacy.rollout.N`, from 1",
           "Names the rule in logs, metrics and `explain`."},
          list_of({"clients",
                   types::token("client id", "must list one client id an item, without spaces"), "",
                   "Matches calls from these clients."},
                  match_all_hint),
          list_of({"endpoints", types::choice(endpoints), "",
                   "Matches calls to these [endpoints](compatibility.md#endpoints)."},
                  match_all_hint),
          {"users_file", file_type(), "",
           "Matches the usernames in this file, one on each line. It may have a heading and `#` "
           "comments. Phone numbers need their country code."},
          {"percent", types::percent(), "", "Matches this [share of users](#how-percent-chooses)."},
          {"sdk", types::text("name"), "", "Matches this SDK."},
          list_of({"app", types::app_name(), "",
                   "Matches these apps, by the name in `User-Agent` that `report` prints. For "
                   "`Corner Shop/2.2`, write `Corner Shop`."},
                  match_all_hint),
          {"at_least", types::version(), "",
           "Matches this version and later ones, of the rule's `app` or `sdk`. The rule must have "
           "exactly one of the two. Put the version in quotes, as in `\"1.20\"`."},
          {"below", types::version(), "",
           "Matches earlier versions, in the same way. Put the version in quotes. The pre-release "
           "`1.0.0-beta.10` comes after `1.0.0-beta.9` and before `1.0.0`."},
          {"user_agent", types::text(), "",
           "Matches the start of `User-Agent`. A number is never cut short, so `Acme/5.1` matches "
           "5.1.2 and not 5.10."},
          {"from", types::time(), "", "When the rule starts to apply."},
          {"until", types::time(), "", "When it stops."},
          {"description", types::text(), "as `legacy.rejection.description`",
           "What an app is told when this rule rejects its call."},
          {"old_endpoints", types::boolean(), shown(RolloutRule().old_endpoints),
           "With `mode: rewrite`, `false` forwards nothing to the old endpoints, as if the "
           "tenant's switches were off."},
      }));
  rollout.max_items = 200;
  return rollout;
}

Keys legacy_keys(const LegacyPolicy& defaults) {
  Keys endpoints;
  for (const Endpoint* endpoint : legacy_endpoints())
    endpoints.push_back({endpoint->name, mode_type(), "",
                         fmt::format("The mode of `{}`.", *endpoint->paths.begin())});
  return {
      {"mode", mode_type(), shown(defaults.mode),
       "`observe` forwards legacy calls unchanged, `rewrite` translates them, and `reject` refuses "
       "them. All three count them."},
      group("endpoints", "Overrides the mode for single [endpoints](compatibility.md#endpoints).",
            std::move(endpoints)),
      rollout_key(),
      list_of({"paused", types::text("client id"), shown(defaults.all_paused),
               "[Stops rewriting](health.md#pausing-by-hand) for these clients, or with `true` for "
               "all. Their calls are forwarded, whatever else is set."}),
      list_of({"passwordless_connections", types::text("name"),
               shown(defaults.passwordless_connections),
               "The connections that send codes. On `/oauth/ro`, any other connection is a "
               "password login."}),
      {"fallback", types::boolean(), shown(defaults.fallback),
       "Lets a call [fall back](compatibility.md#changing-the-mode) between the old endpoint and "
       "the new grant, and lets a rollout [roll back](health.md)."},
      {"userinfo", types::boolean(), shown(defaults.userinfo),
       "Adds [the old profile](compatibility.md#the-old-profile) to successful `/userinfo` "
       "replies, in every mode."},
      {"docs_url", types::uri(Fragment::allowed), "",
       "Your upgrade guide. Replies name it in `Link: <...>; rel=\"deprecation\"`."},
      {"sunset", types::time(), "",
       "Legacy calls are rejected from then on. Replies announce it in the `Sunset` header."},
      list_of(group("brownouts",
                    "Periods in which logins are rejected, with `Retry-After`, and old apps are "
                    "sent no code. Renewals and profiles are still served.",
                    {
                        required({"from", types::time(), "", "When the brownout starts."}),
                        required({"until", types::time(), "", "When it ends."}),
                    })),
      {"reject_percent", types::percent(), shown(defaults.reject_percent),
       "Rejects this [share of users](#how-percent-chooses). Renewals are still served."},
      group("rejection", "The reply to a rejected call.",
            {
                // Some old SDKs go by the status alone, and would take anything lower for a login.
                {"status", types::integer(400, 599), shown(defaults.rejection.status),
                 "Its HTTP status."},
                {"error", types::text(), shown(defaults.rejection.error), "Its error code."},
                {"description", types::text(), shown(defaults.rejection.description),
                 "Its message. Some apps show it to their user."},
            }),
  };
}

ConfigKey social_key() {
  const auto connections = [](Provider provider, std::string_view error_if_empty) {
    return list_of(
        {"connections",
         types::word("name", "-_", "must list one connection an item, of letters, digits, - and _"),
         shown(fmt::format("[{}]", strategy_of(provider))),
         "The tenant's connections for this provider."},
        error_if_empty);
  };
  return group(
      "social", "Rewrites its [social logins](../social.md). Needs `google`, `facebook` or both.",
      {
          group("google", "Rewrites logins with a Google ID token. It may be empty, as `{}`.",
                {connections(Provider::google,
                             "lists nothing: leave the key out to mean google-oauth2")}),
          group("facebook", "Rewrites logins with a Facebook token.",
                {
                    required({"app_id", types::facebook_app_id(), "",
                              "The id of your Facebook app, in quotes. Any other app's token is "
                              "refused."}),
                    required({"app_secret_file", file_type(), "", "Holds that app's secret."}),
                    connections(Provider::facebook,
                                "lists nothing: leave the key out to mean facebook"),
                }),
      });
}

Keys client_keys() {
  constexpr std::array<std::string_view, 2> encodings{"plain", "base64url"};
  const auto scope = types::token("scope", "must list one scope an item, without spaces");
  const auto claim =
      types::word("name", "_-.:/", "must list one name an item, of letters, digits and _-.:/");
  return {
      {"name", types::text(), "", "The app's name, for alerts, dashboards and reports."},
      {"mode", mode_type(), "", "Overrides `legacy.mode` and `legacy.endpoints` for this client."},
      {"exempt_until", types::time(), "", "Its calls are not rejected before then."},
      {"secret_file", file_type(), "", "Holds the client's secret."},
      {"secret_env", types::text("name"), "",
       "An environment variable that holds the secret, in place of `secret_file`."},
      list_of({"add_secret_for", types::network(), "",
               "The proxy adds the secret to logins and code requests from these addresses."}),
      {"add_secret_on_refresh", types::boolean(), shown(false), "Adds it to their renewals too."},
      {"audience", types::text(), "",
       "The API audience to add to logins. Needs an API scope in `add_scopes`, or "
       "`all_api_scopes`."},
      {"all_api_scopes", types::boolean(), shown(false),
       "Allows an audience without an API scope. The tenant then grants every scope of that API."},
      list_of({"api_scopes", scope, "", "The scopes that callers may ask for, besides OIDC's."}),
      list_of({"add_scopes", scope, "", "Scopes to add to every login."}),
      list_of({"pass_parameters",
               types::word("name", "_-", "must list one name an item, of letters, digits, _ and -"),
               "",
               "The app's own parameters to pass on to Actions. Any user can set them, so names "
               "that the tenant uses, such as `audience`, are refused."}),
      list_of({"not_needed", types::text("name"), "",
               "Claims and other things that [the app does not "
               "need](plan.md#what-an-app-does-not-need). It changes no call."}),
      list_of({"old_claims", claim, "",
               "The claims of its old tokens. `plan` writes this, so that it can [name a lost "
               "claim](plan.md#lost-claims) after a restart too. It changes no call."}),
      list_of({"old_fields", claim, "", "The same for the fields of its old profile."}),
      group(
          "legacy_id_token",
          "Signs its ID tokens again with HS256 and the client's secret. It may be empty, as `{}`.",
          {
              {"secret_encoding", types::choice(encodings), shown(encodings[0]),
               "Whether the secret is decoded before it is used to sign."},
              {"issuer", types::text(), "the tenant's", "The `iss` of those tokens."},
          }),
      group("link_login", "Enables `POST /oauth/authorize`, for logins by link.",
            {
                required(list_of({"redirect_uris", types::uri(Fragment::refused), "",
                                  "The allowed redirects. They must match exactly, except for "
                                  "appended parameters."},
                                 "must list at least one URI")),
            }),
      social_key(),
      group("keep_sessions",
            "[Keeps its old sessions](../sessions.md) when `/delegation` goes off. Needs "
            "`legacy_id_token` and `sessions.store`.",
            {
                required({"client_id",
                          types::token("client id", "must be a client id, without spaces"), "",
                          "A second Auth0 application, which only the proxy uses."}),
                required({"secret_file", file_type(), "", "Holds that application's secret."}),
            }),
  };
}

Keys session_keys(const SessionSettings& defaults) {
  return {
      {"store", types::session_store(), "",
       "The path of a SQLite file, or a `postgresql://` URL without a password. It is opened only "
       "if a client has `keep_sessions`."},
      {"exchange_rate", types::rate(), shown(defaults.exchange_rate),
       "How many token exchanges each replica may start."},
  };
}

Keys limit_keys(const Limits& defaults, const Policy& policy) {
  const auto small_size = types::size(kib, 1024 * kib);
  const auto timeout = types::duration(1ms, 1h);
  return {
      {"head_size", small_size, shown_size(defaults.head_size),
       "All headers together. A larger request gets 431, or 414 if its URL is too long. A larger "
       "reply becomes 502."},
      {"field_size", small_size, shown_size(defaults.field_size), "The same, for one header."},
      {"header_count", types::integer(1, 10'000), shown(defaults.header_count),
       "A request with more headers gets 431. Such a reply becomes 502."},
      {"value_count", types::integer(1, 100'000), shown(policy.max_values),
       "A legacy call with more parameters gets 400. Other calls, and those in `observe` mode, are "
       "passed on unread and get no secret."},
      {"body_size", small_size, shown_size(policy.max_body_size),
       "A larger legacy call gets 413, as does one whose rewritten form is over 8 KiB larger than "
       "this. In `observe` mode it is streamed instead. JSON may be nested 32 deep."},
      {"reply_size", types::size(kib, 16384 * kib), shown_size(defaults.reply_size),
       "A larger reply to a legacy call, or a larger JWKS, gives 502. Other replies are streamed, "
       "at any size."},
      {"connections", types::integer(1, 1'000'000), shown(defaults.connections),
       "At the limit, a connection that has been silent for `head_timeout` is closed to make room. "
       "If there is none, a new one gets 503, or with TLS is closed. A low open-files limit lowers "
       "this, which is logged."},
      {"head_timeout", timeout, shown(defaults.head_timeout),
       "The time to send the headers, from the first byte, or else 408. It also limits a TLS "
       "handshake."},
      {"body_timeout", timeout, shown(defaults.body_timeout),
       "The time to send a body that the proxy reads, or else 408."},
      {"idle_timeout", types::duration(1ms, 24h), shown(defaults.idle_timeout),
       "A caller's idle connection is closed after this. Keep it above your load balancer's."},
      {"connect_timeout", timeout, shown(defaults.connect_timeout),
       "The time to connect to the tenant, or else 502. It covers DNS, TCP, a tunnel, TLS and "
       "queueing: a worker opens 64 connections at a time."},
      {"pool_idle_timeout", timeout, shown(defaults.pool_idle_timeout),
       "An idle connection to the tenant is closed after this."},
      {"pool_warm_for", types::duration(0s, 24h), shown(defaults.pool_warm_for),
       "How long [spare connections](reliability.md#the-warm-pool) are kept ready after the last "
       "request. `0s` turns that off."},
      {"dns_max_age", types::duration(1ms, 24h), shown(defaults.dns_max_age),
       "The tenant's name is resolved again after this."},
      {"accepted_clients", types::integer(0, 100'000), shown(defaults.accepted_clients),
       "Clients that the tenant accepts and the config does not list. Further ones count as "
       "unverified."},
      {"unverified_clients", types::integer(0, 10'000), shown(defaults.unverified_clients),
       "Client ids that the tenant has not accepted. Further ones are counted as `other`."},
      {"sdks_per_client", types::integer(2, 1000), shown(defaults.sdks_per_client),
       "Further SDKs of one client are counted as `other`. Half of the places are reserved for "
       "calls that succeed."},
  };
}

ConfigKey all_keys() {
  const Settings defaults;
  const Policy& policy = defaults.policy;
  return required(group(
      "", "The config file of oidc-bridge.",
      {
          required(group("upstream", "The Auth0 tenant, and how to reach it.",
                         upstream_keys(defaults.upstream))),
          group("server", "The port that apps call.", server_keys(defaults.server)),
          group("admin", "The status page and the metrics.", admin_keys(defaults.admin)),
          group("log", "What is logged.", log_keys(defaults.log)),
          group("callers", "Who may tell the proxy a user's address.", caller_keys(policy.callers)),
          group("throttle", "Limits on code requests and failed logins.",
                throttle_keys(policy.throttle)),
          group("legacy", "What happens to calls to the old endpoints.",
                legacy_keys(policy.legacy)),
          {"clients",
           types::client_id(),
           "",
           "Settings for single apps, by client id. Unlisted clients are served too.",
           {group("ID", "One app. Write its client id in place of `ID`.", client_keys())},
           ConfigKey::Shape::map},
          group("sessions", "Where kept sessions are stored.", session_keys(defaults.sessions)),
          group("limits", "Sizes, counts and timeouts.", limit_keys(defaults.limits, policy)),
      }));
}

}  // namespace

const ConfigKey* ConfigKey::find(std::string_view key) const {
  const auto found = std::ranges::find(keys, key, &ConfigKey::name);
  return found == keys.end() ? nullptr : &*found;
}

const ConfigKey& config_keys() {
  static const ConfigKey root = all_keys();
  return root;
}

}  // namespace bridge
