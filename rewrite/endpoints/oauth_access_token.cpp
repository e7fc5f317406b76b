// POST /oauth/access_token: a login with a social provider's token. Facebook and Google logins are
// rewritten, for clients with `social`.
#include "rewrite/endpoints/facebook_login.hpp"
#include "rewrite/endpoints/native_exchange.hpp"
#include "rewrite/exchange/ambiguity.hpp"
#include "rewrite/exchange/credentials.hpp"
#include "rewrite/exchange/replies.hpp"
#include "rewrite/identity/id_token.hpp"
#include "rewrite/model/endpoint.hpp"

namespace bridge {
namespace {

Subject social_subject(const Call& call) {
  Subject subject = client_subject(call);
  if (has_social_logins(call.policy.find_client(subject.client_id)))
    subject.purpose = Purpose::login;
  return subject;
}

bool has_main_token(const Parameters& parameters) {
  return std::ranges::any_of(parameters.all(), [](const Json::Member& parameter) {
    const Json& value = parameter.value;
    return may_be_read_as(parameter.name, "main_access_token") &&
           (!value.text().empty() || !value.members().empty());
  });
}

// As a plain login it would succeed, and leave the user in another account than the one they meant.
bool links_accounts(const Call& call) {
  if (has_main_token(call.parameters)) return true;
  const auto query = call.request.query();
  return !query.empty() && has_main_token(Parameters::of_query(query, call.policy.max_values));
}

// A quick test and no parse, since this runs several times for each call. Google's access tokens
// are opaque.
bool looks_like_jwt(std::string_view token) {
  if (!token.starts_with("ey")) return false;
  take_until(token, '.');
  return token.find('.') != std::string_view::npos;
}

const UnsupportedCall* unsupported_social(const Call& call) {
  if (!has_social_logins(call.client)) return &social_token;
  if (links_accounts(call)) return &account_linking;
  const auto connection = call.parameters.peek("connection");
  const auto token = trim(call.parameters.peek("access_token"));
  // The translation names what is missing.
  if (connection.empty() || token.empty()) return nullptr;
  const auto provider = call.client->social.provider_of(connection);
  if (provider == Provider::google && !looks_like_jwt(token)) return &google_access_token;
  if (provider) return nullptr;
  if (equals_any_case(connection, "twitter") || call.parameters.has("access_token_secret"))
    return &twitter_token;
  return equals_any_case(connection, "weibo") ? &weibo_token : &other_social_token;
}

// The tenant checks the signature and the audience. A token that cannot pass is refused here, so
// that it does not use up the tenant's rate limit.
Step log_in_with_google(Call& call, std::string_view compact) {
  const auto token = IdToken::parse(compact, call.policy.max_values);
  if (!token) return bad_social_token("token_malformed");
  const auto issuer = token->claims()["iss"].string();
  if (issuer != "https://accounts.google.com" && issuer != "accounts.google.com")
    return bad_social_token("token_issuer");
  if (const auto expiry = token->expiry(); expiry && *expiry <= call.now)
    return bad_social_token("token_expired");
  return exchange_token(call, Provider::google, compact);
}

Step translate_social_login(Call& call) {
  ParameterReader read(call.parameters);
  read.required("client_id");
  const auto token = trim(read.required("access_token"));
  if (token.empty()) read.report_missing("access_token");
  const auto connection = read.required("connection");
  read.optional("scope");
  check_credential(read);
  if (!read.error().empty()) return bad_request(read.error());

  const SocialLogins& social = call.client->social;
  if (social.facebook && social.provider_of(connection) == Provider::facebook)
    return log_in_with_facebook(*social.facebook, token);
  return log_in_with_google(call, token);
}

}  // namespace

extern const Endpoint oauth_access_token{
    .name = "oauth_access_token",
    .paths = {"/oauth/access_token"},
    .login = Login::social,
    .reply = Holds::tokens,
    .tenant_switch = &access_token_switch,
    .successor = "a browser login in place of /oauth/access_token",
    .identify = social_subject,
    .translate = translate_social_login,
    .unsupported = unsupported_social};

}  // namespace bridge
