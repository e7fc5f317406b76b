// `explain`: takes one call through the same phases as serving does, and sends nothing.
#include <fmt/core.h>

#include <iostream>

#include "proxy/cli/commands.hpp"
#include "rewrite/endpoints/start.hpp"
#include "rewrite/exchange/addresses.hpp"
#include "rewrite/exchange/credentials.hpp"
#include "rewrite/exchange/replies.hpp"
#include "rewrite/exchange/screening.hpp"
#include "rewrite/identity/legacy_id_token.hpp"
#include "rewrite/model/endpoint.hpp"
#include "rewrite/modes/order.hpp"
#include "rewrite/phases.hpp"
#include "rewrite/sessions/readings.hpp"
#include "rewrite/sessions/second_application.hpp"
#include "rewrite/syntax/base64.hpp"
#include "rewrite/syntax/unicode.hpp"

namespace bridge {
namespace {

constexpr std::string_view mask = "********";

// Lists of what may be shown, since a secret can come under any name.
constexpr std::array<std::string_view, 19> shown_parameters{"client_id",
                                                            "username",
                                                            "email",
                                                            "phone_number",
                                                            "realm",
                                                            "connection",
                                                            "scope",
                                                            "audience",
                                                            "send",
                                                            "device",
                                                            "redirect_uri",
                                                            "response_type",
                                                            "target",
                                                            "api_type",
                                                            "sso",
                                                            "authParams",
                                                            "state",
                                                            "auth0Client",
                                                            "subject_token_type"};
constexpr std::array<std::string_view, 12> shown_headers{"via",
                                                         "content-type",
                                                         "origin",
                                                         "user-agent",
                                                         "auth0-client",
                                                         "accept-language",
                                                         "x-forwarded-for",
                                                         "auth0-forwarded-for",
                                                         "true-client-ip",
                                                         "cf-connecting-ip",
                                                         "x-azure-clientip",
                                                         "legacy-preview"};

void print(std::string_view line) { std::cout << printable(line, 2000) << '\n'; }

bool may_show(const Json::Member& parameter) {
  if (parameter.name != "grant_type") return is_one_of(parameter.name, shown_parameters);
  // One old SDK sends the user's password here.
  const auto type = parameter.value.text();
  return type == "password" || type == "refresh_token" || type == "authorization_code" ||
         type == "client_credentials" || type.starts_with("http://auth0.com/oauth/grant-type/") ||
         type.starts_with("urn:ietf:params:oauth:grant-type:");
}

void print_parameters(const Parameters& parameters) {
  if (!parameters.error().empty()) print("  (" + parameters.error() + ")");
  for (const auto& parameter : parameters.all()) {
    const Json& value = parameter.value;
    const auto text = value.members().empty() ? std::string(value.text()) : value.dump();
    print(fmt::format("  {}={}", parameter.name, may_show(parameter) ? text : mask));
  }
}

void print_request(const Outgoing& outgoing, const Snapshot& snapshot) {
  const Request& request = outgoing.request;
  print("would send:");
  const Url& url = snapshot.target(outgoing.destination).origin->url;
  print(fmt::format("  {} {}{}{}", request.method, url.origin(), url.path, request.path()));
  for (const auto [name, value] : request.headers) {
    print(fmt::format("  {}: {}", name, is_one_of(lower(name), shown_headers) ? value : mask));
  }
  print("");
  print_parameters(Parameters::of(request, snapshot.settings.policy.max_body_size));
  if (outgoing.destination != Destination::facebook) return;
  print("");
  print(
      "If it is a valid user token of this Facebook app, two more calls to Facebook convert it "
      "and");
  print("fetch the profile. Both then go to the tenant's /oauth/token, in a token exchange.");
}

void print_answer(const Call& call, Reply reply) {
  if (call.route == Route::legacy) add_deprecation_headers(call, reply.headers);
  print("would answer, without asking the tenant:");
  print(fmt::format("  {}", reply.status));
  for (const auto [name, value] : reply.headers) print(fmt::format("  {}: {}", name, value));
  print("");
  print("  " + reply.body);
}

void print_kept_session(const Call& call) {
  if (second_application_of(call) == nullptr || call.route != Route::legacy ||
      call.endpoint->reply != Holds::renewal || call.decision.mode == Mode::reject) {
    return;
  }
  print(is_plain_renewal(call)
            ? "session:  an old token gets a twin, which renews it once /delegation is off"
            : "session:  this is no plain renewal, so it neither makes nor uses a twin");
}

void print_decision(const Call& call) {
  if (call.route == Route::revoke) {
    print(fmt::format("decision: a revocation for {}, which keeps its sessions",
                      call.subject.client_id));
    return;
  }
  if (call.route != Route::legacy) {
    print(call.route == Route::start && asks_in_vain(call)
              ? "decision: refused, since no login could use its code"
              : "decision: not a legacy call, so it passes through in every mode");
    if (call.route == Route::start)
      print(fmt::format("login:    {}, by {}", name_of(call.decision.mode),
                        rule_name(call.decision)));
    return;
  }
  print(fmt::format("endpoint: {}", call.endpoint->name));
  const std::string& id = call.subject.client_id;
  print(fmt::format("client:   {}{}", id.empty() ? "none named" : id,
                    call.client != nullptr || id.empty() ? "" : " (not listed)"));
  print(fmt::format("decision: {} at {}", name_of(call.decision.mode), format_time(call.now)));
  print(fmt::format("rule:     {}", rule_name(call.decision)));
  if (call.decision.rule == ModeRule::rollout)
    print("          " + describe(*call.decision.rollout));
  if (const UnsupportedCall* unsupported =
          is_social_login(call) ? unsupported_call_of(call) : nullptr)
    print(fmt::format("social:   {} cannot be rewritten ({})", unsupported->description,
                      unsupported->name));
}

// A name may start with an @ and hold a slash, so the version is what follows the last separator.
std::string telemetry_of(std::string_view sdk) {
  const auto end = sdk.find_last_of("/@ ");
  const bool has_version = end != std::string_view::npos && Version::parse(sdk.substr(end + 1));
  return base64_encode(Json::object({{"name", has_version ? trim(sdk.substr(0, end)) : sdk},
                                     {"version", has_version ? sdk.substr(end + 1) : ""}})
                           .dump());
}

Request request_of(const ExplainOptions& options) {
  if (!options.path.starts_with('/')) throw UsageError("PATH must start with /, as /oauth/ro does");
  Request request{options.method, options.path, {}, options.body};
  if (!options.sdk.empty()) request.headers.add("Auth0-Client", telemetry_of(trim(options.sdk)));
  if (!options.user_agent.empty()) request.headers.add("User-Agent", trim(options.user_agent));
  for (std::string_view header : options.headers) {
    if (header.find(':') == std::string_view::npos)
      throw UsageError("--header must be 'Name: value'");
    const auto name = trim(take_until(header, ':'));
    request.headers.add(name, trim(header));
  }
  if (request.headers.count("content-type") == 0 && !request.body.empty()) {
    const bool json = trim(request.body).starts_with('{');
    request.headers.add("Content-Type",
                        json ? "application/json" : "application/x-www-form-urlencoded");
  }
  return request;
}

}  // namespace

Exit explain(const ConfigSource& source, const ExplainOptions& options) {
  const auto at = options.at.empty() ? wall_now() : parse_time(options.at);
  if (!at)
    throw UsageError("--at must be a date like 2027-06-01, or a time like 2027-06-01T09:00:00Z");
  const auto peer = Address::parse(options.from);
  if (!peer) throw UsageError("--from must be an IP address");
  const Request request = request_of(options);
  const SnapshotPtr snapshot = snapshot_or_errors(source, load_settings(source, *at));
  if (!snapshot) return Exit::bad_usage;

  const Policy& policy = snapshot->settings.policy;
  Call call{policy, request, *at, identify_caller(policy.callers, *peer, request.headers)};
  if (request.path() == snapshot->settings.server.health_path) {
    print("decision: server.health_path, which the proxy answers as it does /readyz");
    return Exit::yes;
  }
  if (const auto refused = screen(request)) {
    print("decision: refused in every mode");
    print_answer(call, refused->reply);
    return Exit::yes;
  }
  read_whole_request(call);
  decide(call);
  const Step step = past_keys_first(call, first_step(call));
  const auto* const ask = std::get_if<Ask>(&step);
  // The grant, which is what gets a secret, is built only after Facebook has answered.
  if (ask != nullptr && ask->outgoing.destination == Destination::facebook)
    secret_to_add(call, SecretUse::login_grant);

  print_decision(call);
  print_kept_session(call);
  if (call.client != nullptr && call.client->secret) {
    print(fmt::format("secret:   {} for this call from {}",
                      call.notes.secret_added ? "added" : "not added",
                      call.caller.address.to_string()));
  }
  if (call.notes.dropped_scopes > 0)
    print(fmt::format("scopes:   {} dropped", call.notes.dropped_scopes));
  if (call.notes.dropped_parameters > 0)
    print(fmt::format("params:   {} dropped", call.notes.dropped_parameters));
  print("");
  if (ask != nullptr) print_request(ask->outgoing, *snapshot);
  if (const auto* answer = std::get_if<Answer>(&step)) print_answer(call, answer->reply);
  if (std::holds_alternative<NeedKeys>(step))
    print("would check the token against the tenant's keys, and answer from it");
  if (std::holds_alternative<UseStore>(step))
    print("would end the token's twin in the store, and then pass the call on to the tenant");
  return Exit::yes;
}

}  // namespace bridge
