// /tokeninfo: the profile for an ID token. The real endpoint knows more, so it is asked first.
#include <fmt/core.h>

#include "rewrite/exchange/old_endpoint_first.hpp"
#include "rewrite/exchange/relay.hpp"
#include "rewrite/exchange/replies.hpp"
#include "rewrite/identity/id_token.hpp"
#include "rewrite/identity/old_profile.hpp"
#include "rewrite/model/endpoint.hpp"
#include "rewrite/sessions/twin_token.hpp"

namespace bridge {
namespace {

std::optional<IdToken> token_of(const Call& call) {
  // A profile that was signed again holds its app_metadata twice.
  return IdToken::parse(trim(call.parameters.peek("id_token")), 2 * call.policy.max_values);
}

Answer invalid_token(std::string_view reason) {
  return {own_error(401, "invalid_token", fmt::format("the ID token is not valid: {}", reason)),
          Action::answered, Outcome::denied, reason};
}

Answer answer_from(Call& call, const IdToken& token, const TenantKeys* keys) {
  const auto error = token.error(call.policy, keys, call.now);
  if (error == TokenError::no_keys) {
    // A 401 would make the app sign its user out over our outage.
    return {own_error(502, "temporarily_unavailable", "the tenant's signing keys are unavailable"),
            Action::answered, Outcome::upstream_error, name_of(*error)};
  }
  if (error) return invalid_token(name_of(*error));
  call.notes.client_accepted = true;
  return {own_reply(200,
                    old_profile(claims_for_profile(token, call.policy), token.client_id()).dump())};
}

// The live endpoint knows HS256 tokens issued under the name that it is called by, and answers 400
// for another name.
bool refuses_own_token(const Call& call, const Answer& refusal) {
  const auto token = token_of(call);
  if (!token || contains_any_case(refusal.reply.body, "user is blocked")) return true;
  return refusal.reply.status != 400 && !token->has_rsa_signature() && !token->was_signed_again();
}

bool has_key_for(const IdToken& token, const Policy& policy) {
  const Client* const client = policy.find_client(token.client_id());
  return token.has_rsa_signature() ||
         (client != nullptr && client->secret && token.signing_encoding(*client->secret));
}

Step answer_here(Call& call, const std::optional<IdToken>& token) {
  ParameterReader read(call.parameters);
  read.required("id_token");
  if (!read.error().empty()) return bad_request(read.error());
  if (!token) return invalid_token("token_malformed");
  return NeedKeys{token->key_query(false),
                  [token = *token](Call& same_call, const TenantKeys* keys) {
                    return Step(answer_from(same_call, token, keys));
                  }};
}

Step after_tenant(Call& call, TenantResult& result) {
  const auto token = token_of(call);
  const bool is_on = !is_gone(result);
  call.notes.old_endpoint_not_needed =
      is_on && result && (!result->ok() || (token && has_key_for(*token, call.policy)));
  Answer forwarded = relay(call, result);
  // Without the client's secret we know no more of its HS256 token than the tenant does.
  if (!deserves_second_try(call, forwarded) ||
      (is_on && token && !token->can_be_checked(call.policy)))
    return forwarded;
  return after_first_try(call, answer_here(call, token), std::move(forwarded));
}

Subject tokeninfo_subject(const Call& call) {
  const auto token = token_of(call);
  return {.client_id = std::string(token ? token->client_id() : ""), .named_by = "id_token"};
}

Step translate_tokeninfo(Call& call) { return ask_old_endpoint(call, after_tenant); }

const UnsupportedCall* unsupported_tokeninfo(const Call& call) {
  const bool wants_script = call.parameters.has("callback") || call.parameters.has("cbx");
  return call.request.method == "GET" && wants_script ? &jsonp : nullptr;
}

}  // namespace

extern const Endpoint tokeninfo{.name = "tokeninfo",
                                .paths = {"/tokeninfo"},
                                .reply = Holds::profile,
                                .tenant_switch = &tokeninfo_switch,
                                .successor = "/userinfo in place of /tokeninfo",
                                .identify = tokeninfo_subject,
                                .translate = translate_tokeninfo,
                                .unsupported = unsupported_tokeninfo,
                                .refusal_stands = refuses_own_token,
                                .translates_get = true,
                                .served_on_custom_domain = false};

}  // namespace bridge
