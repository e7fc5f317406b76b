// /tokeninfo: the profile for an ID token. The real endpoint knows more, so it is asked first.
#include "rewrite/exchange/forwarding.hpp"
#include "rewrite/exchange/relay.hpp"
#include "rewrite/exchange/replies.hpp"
#include "rewrite/exchange/scope.hpp"
#include "rewrite/identity/id_token.hpp"
#include "rewrite/model/endpoint.hpp"

namespace bridge {
namespace {

std::optional<IdToken> token_of(const Call& call) {
  return IdToken::parse(trim(call.parameters.peek("id_token")));
}

Json identity_of(std::string_view subject) {
  const bool has_provider = subject.find('|') != std::string_view::npos;
  if (!has_provider) return Json::object({{"user_id", subject}});
  const auto provider = take_until(subject, '|');
  Json identity = Json::object({{"user_id", subject}, {"provider", provider}});

  // Database and enterprise providers stand for connections of any name.
  constexpr std::array<std::string_view, 2> passwordless{"email", "sms"};
  constexpr std::array<std::string_view, 7> social{
      "google-oauth2", "facebook", "twitter", "github", "linkedin", "windowslive", "apple"};
  if (is_one_of(provider, passwordless) || is_one_of(provider, social)) {
    identity.set("connection", provider);
  }
  identity.set("isSocial", is_one_of(provider, social));
  return identity;
}

Json profile_of(const IdToken& token) {
  const auto subject = token.claims()["sub"].string();
  Json profile = Json::object({{"user_id", subject}, {"clientID", token.client_id()}});
  for (const auto& [name, value] : token.claims().members()) {
    const bool custom_claim = name.find("://") != std::string::npos;
    if (!custom_claim && scope_of_claim(name).empty()) continue;
    // OIDC has seconds where old clients parse a date with milliseconds.
    const auto seconds = name == "updated_at" ? value.number() : std::nullopt;
    profile.set(name,
                seconds ? format_time(from_unix_seconds(*seconds)).insert(19, ".000") : value);
  }
  Json identities = Json::array();
  identities.push(identity_of(subject));
  profile.set("identities", std::move(identities));
  return profile;
}

Answer invalid_token(std::string_view reason) {
  return {own_error(401, "invalid_token", concat({"the ID token is not valid: ", reason})),
          Action::answered, Outcome::denied, reason};
}

Answer answer_from(Call& call, const IdToken& token, const TenantKeys* keys) {
  const auto fault = token.fault(call.policy, keys, call.now);
  if (fault == TokenFault::no_keys) {
    // A 401 would make the app sign its user out over our outage.
    return {own_error(502, "temporarily_unavailable", "the tenant's signing keys are unavailable"),
            Action::answered, Outcome::upstream_error, name_of(*fault)};
  }
  if (fault) return invalid_token(name_of(*fault));
  call.notes.client_accepted = true;
  return {own_reply(200, profile_of(token).dump())};
}

// The old endpoint knows only the HS256 tokens that it issued itself.
bool tenant_cannot_know(const Call& call, const IdToken& token) {
  return token.algorithm() == "RS256" ||
         (call.client != nullptr && call.client->legacy_id_token &&
          token.is_signed_by(call.client->legacy_id_token->signing_key));
}

Step after_tenant(Call& call, TenantResult& result) {
  const auto token = token_of(call);
  if (!is_gone(result)) {
    const bool refused = result && (result->status == 400 || result->status == 401);
    if (!refused || !token || !tenant_cannot_know(call, *token) ||
        contains_any_case(result->body, "user is blocked")) {
      call.notes.client_accepted |= result && result->ok() && token;
      return relay(call, result);
    }
  }
  ParameterReader read(call.parameters);
  read.required("id_token");
  if (!read.fault().empty()) return bad_request(read.fault());
  if (!token) return invalid_token("token_malformed");
  return NeedKeys{token->key_query(false),
                  [token = *token](Call& same_call, const TenantKeys* keys) {
                    return Step(answer_from(same_call, token, keys));
                  }};
}

Subject tokeninfo_subject(const Call& call) {
  const auto token = token_of(call);
  return {.client_id = std::string(token ? token->client_id() : "")};
}

Step translate_tokeninfo(Call& call) {
  const bool jsonp = call.request.method == "GET" &&
                     (call.parameters.has("callback") || call.parameters.has("cbx"));
  if (jsonp) return forward(call);
  return Ask{forwarded_request(call), after_tenant};
}

}  // namespace

extern const Endpoint tokeninfo{.name = "tokeninfo",
                                .paths = {"/tokeninfo"},
                                .identify = tokeninfo_subject,
                                .translate = translate_tokeninfo,
                                .translates_get = true,
                                .served_on_custom_domain = false};

}  // namespace bridge
