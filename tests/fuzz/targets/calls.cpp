// What a call holds: parameters, telemetry, paths, addresses and tokens.
#include <fmt/core.h>

#include "rewrite/exchange/addresses.hpp"
#include "rewrite/exchange/recipients.hpp"
#include "rewrite/identity/id_token.hpp"
#include "rewrite/identity/legacy_id_token.hpp"
#include "rewrite/model/sdk.hpp"
#include "rewrite/phases.hpp"
#include "rewrite/syntax/path.hpp"
#include "rewrite/syntax/unicode.hpp"
#include "tests/fuzz/targets/targets.hpp"

namespace bridge::fuzz {
namespace {

const Secret lent_secret("\x01lent\x02");

const Policy& lending_policy() {
  static const Policy policy = [] {
    Policy made;
    Client& client = made.clients["app"];
    client.secret = lent_secret;
    if (const auto everyone = Network::parse("::/0")) client.add_secret_for = {*everyone};
    client.legacy_id_token = {lent_secret, "old"};
    client.link_redirect_uris = {"app://cb"};
    made.has_link_login = true;
    made.clients["social"].social = {
        {{"facebook", Provider::facebook}, {"google", Provider::google}},
        FacebookApp{"1", Secret("s")}};
    return made;
  }();
  return policy;
}

Step first_request(Call& call) {
  read_whole_request(call);
  decide(call);
  return past_keys_first(call, first_step(call));
}

void check_use_of_secret(const Request& sent) {
  const auto fields = Parameters::of(sent, 0);
  ParameterReader read(fields);
  promise(read.required("client_id") == "app" &&
              read.required("client_secret") == lent_secret.reveal() && read.error().empty(),
          "the secret goes with its own client");
  promise(sent.target == "/passwordless/start" ||
              (sent.target == "/oauth/token" &&
               read.required("grant_type").starts_with("http://auth0.com/")),
          "the secret goes only on a start or a login");
}

void check_graph_request(const Request& sent) {
  const auto fields = Parameters::of_query(sent.query());
  promise(sent.path() == "/debug_token" && is_word(sent.query(), "-._~%=&") &&
              fields.all().size() == 2 && fields.peek("access_token") == "1|s",
          "a caller's token is one value in Facebook's URL");
}

}  // namespace

// The input is a target, a content type and a body, on a line each.
void parameters(std::string_view input) {
  Request request{"POST", std::string(take_until(input, '\n')), {}, {}};
  request.headers.add("Content-Type", take_until(input, '\n'));
  request.body = input;
  Call call{lending_policy(), request, {}};
  const Step step = first_request(call);
  promise(recipients_of(call).size() <= 8, "a call has few recipients");
  if (call.notes.secret_added) check_use_of_secret(std::get<Ask>(step).outgoing.request);
  if (const auto* ask = std::get_if<Ask>(&step);
      ask != nullptr && ask->outgoing.destination == Destination::facebook)
    check_graph_request(ask->outgoing.request);
  if (const auto* answer = std::get_if<Answer>(&step)) {
    promise(is_utf8(answer->reply.body) && Json::parse(answer->reply.body), "an answer is JSON");
  }
}

void telemetry(std::string_view input) {
  const Request request{"POST", fmt::format("/?auth0Client={}", input), {}, {}};
  for (const Sdk& sdk : {sdk_of(request), Sdk::named(input, input)}) {
    promise(printable(sdk.name) == sdk.name && sdk.name.size() < 200 && is_utf8(sdk.version),
            "a label is short, printable UTF-8");
  }
}

void path(std::string_view input) {
  const auto normal = normalise_path(input);
  promise(normal.starts_with('/') && normal == lower(normal) &&
              normal.find("//") == std::string::npos &&
              (normal + "/").find("/../") == std::string::npos,
          "a normal path has one spelling");
}

void address(std::string_view input) {
  if (const auto parsed = Address::parse(input)) {
    promise(Address::parse(parsed->to_string()) == parsed && is_word(parsed->to_string(), ".:"),
            "an address is printed bare");
  }
  Headers headers;
  headers.add("X-Forwarded-For", input);
  headers.add("auth0-forwarded-for", input);
  CallerPolicy policy;
  promise(identify_caller(policy, {}, headers).end_user == Address(), "strangers are not believed");
  if (const auto network = Network::parse(take_until(input, ',')))
    policy.trusted_proxies = {*network};
  identify_caller(policy, {}, headers);
}

// The input is what a caller wrote: its own `Forwarded`, and the host that the balancer quotes.
void forwarded(std::string_view input) {
  CallerPolicy policy{.trusted_proxies = {}, .address_header = "forwarded", .trusted_backends = {}};
  if (const auto balancer = Network::parse("::")) policy.trusted_proxies = {*balancer};
  const auto caller_in = [&](std::string_view value) {
    Headers headers;
    headers.add("Forwarded", value);
    return identify_caller(policy, {}, headers).address.to_string();
  };
  caller_in(input);
  const auto own_entries = take_until(input, '\n');
  std::string host;
  for (const char c : input) host += c == '"' || c == '\\' ? std::string{'\\', c} : std::string{c};
  promise(
      caller_in(fmt::format(R"({}, for=192.0.2.1;host="{}")", own_entries, host)) == "192.0.2.1" &&
          caller_in(fmt::format(R"({},host="{}";for="[2001:db8::1]:5")", own_entries, host)) ==
              "2001:db8::1",
      "nothing that a caller writes changes the address that the balancer gives");
}

// The input is tried as a token, as the claims of a well-signed token, and as a JWKS.
void token(std::string_view input) {
  const auto keys = TenantKeys::parse(R"({"issuer":"i"})", input);
  if (const auto forged = IdToken::parse(input)) {
    promise(forged->error(lending_policy(), keys ? &*keys : nullptr, {}).has_value(),
            "a forged token is refused");
  }
  const auto key = Key::from_secret(lent_secret);
  const Request request{
      "POST", "/tokeninfo", {}, "id_token=" + (key ? key->sign(input) : "").value_or("")};
  Call call{lending_policy(), request, {}};
  TenantResult gone = Reply{404, {}, {}};
  Step step = std::get<Ask>(first_request(call)).then(call, gone);
  if (const auto* need = std::get_if<NeedKeys>(&step)) step = need->then(call, nullptr);
  promise(Json::parse(std::get<Answer>(step).reply.body).has_value(), "a profile is JSON");
}

}  // namespace bridge::fuzz
