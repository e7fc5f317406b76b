#include "rewrite/sessions/second_application.hpp"

#include "rewrite/exchange/forwarding.hpp"
#include "rewrite/exchange/grant.hpp"
#include "rewrite/syntax/form.hpp"

namespace bridge {
namespace {

Outgoing as_second_application(const Call& call, std::string_view path,
                               std::initializer_list<Field> fields) {
  const KeepSessions& second = *second_application_of(call);
  std::string form;
  for (const Field& field : fields) append_form_field(form, field.name, field.value);
  append_form_field(form, "client_id", second.client_id);
  append_form_field(form, "client_secret", second.secret.reveal());

  // Of the caller's request only the user's address goes along, for the tenant's throttling.
  Request own;
  own.headers.add("User-Agent", "oidc-bridge");
  const Call bare{call.policy, own, call.now, call.caller, Route::token};
  return built_request(bare, path, form_type, std::move(form), OwnCredential::absent);
}

}  // namespace

const KeepSessions* second_application_of(const Call& call) {
  if (call.client == nullptr) return nullptr;
  const auto& second = call.client->keep_sessions;
  return second ? &*second : nullptr;
}

Outgoing exchange_request(const Call& call, const Secret& old_token) {
  return as_second_application(call, token_path,
                               {{"grant_type", token_exchange_grant},
                                {"subject_token", old_token.reveal()},
                                {"subject_token_type", old_token_type},
                                {"scope", twin_scope}});
}

Outgoing twin_refresh_request(const Call& call, const Secret& twin) {
  return as_second_application(call, token_path,
                               {{"grant_type", "refresh_token"}, {"refresh_token", twin.reveal()}});
}

Step revoke_twin(const Call& call, const Secret& twin, std::function<Step(Call&)> then) {
  return Ask{as_second_application(call, revoke_path, {{"token", twin.reveal()}}),
             [then = std::move(then)](Call& same_call, TenantResult& /*result*/) {
               return then(same_call);
             }};
}

}  // namespace bridge
