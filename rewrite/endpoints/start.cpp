#include "rewrite/endpoints/start.hpp"

#include "rewrite/exchange/ambiguity.hpp"
#include "rewrite/exchange/forwarding.hpp"
#include "rewrite/exchange/grant.hpp"
#include "rewrite/exchange/relay.hpp"
#include "rewrite/exchange/tenant_error.hpp"
#include "rewrite/model/sdk_versions.hpp"
#include "rewrite/syntax/form.hpp"
#include "rewrite/syntax/username.hpp"

namespace bridge {
namespace {

bool may_hold_secret(const Parameters& parameters) {
  return std::ranges::any_of(parameters.all(), [](const Json::Member& member) {
    return member.name != "client_secret" && may_be_read_as(member.name, "client_secret");
  });
}

// The body is rebuilt from what we parsed, so that the tenant cannot parse it differently.
Outgoing start_with(const Call& call, const Secret& secret) {
  Json fields =
      Json::object({{"client_id", call.subject.client_id}, {"client_secret", secret.reveal()}});
  const bool json = call.parameters.source() == Parameters::Source::json;
  std::string form;
  for (const auto& [name, value] : fields.members()) append_form_field(form, name, value.text());
  for (const auto& [name, value] : call.parameters.all()) {
    if (name == "client_id" || name == "client_secret" || name == "client_assertion") continue;
    if (json) {
      fields.append(name, value);
    } else {
      append_form_field(form, name, value.text());
    }
  }
  return built_request(call, start_path, json ? "application/json" : form_type,
                       json ? fields.dump() : form, OwnCredential::absent);
}

}  // namespace

Subject start_subject(const Call& call) {
  const Parameters& parameters = call.parameters;
  const bool by_phone = parameters.has("phone_number") && parameters.peek("connection") != "email";
  return {.client_id = std::string(parameters.peek("client_id")),
          .user = passwordless_username(parameters.peek(by_phone ? "phone_number" : "email"))};
}

bool asks_in_vain(const Call& call) {
  if (call.request.method != "POST" || call.decision.mode != Mode::reject ||
      (call.decision.rule != ModeRule::rollout && call.decision.rule != ModeRule::brownout)) {
    return false;
  }
  // Unless told otherwise, the tenant sends a link by email and a code by SMS.
  const auto send = call.parameters.peek("send");
  const bool for_code = send.empty() ? !call.parameters.has("email") : send == "code";
  // Current apps ask for codes here too, so only the SDK or the client's past can tell an old one.
  const Sdk& sdk = cached_sdk_of(call.request);
  return for_code && (lacks_otp_grant(sdk) ||
                      (call.decision.all_logins_are_legacy && find_upgrade(sdk.name) == nullptr &&
                       call.request.headers["origin"].empty()));
}

Outgoing start_request(Call& call) {
  if (call.client != nullptr && call.parameters.source() != Parameters::Source::query &&
      is_unambiguous(call, "client_id") && !may_hold_secret(call.parameters)) {
    if (const Secret* secret = secret_to_add(call, SecretUse::start)) {
      Outgoing outgoing = start_with(call, *secret);
      if (!has_outgrown_limit(outgoing, call.policy)) return outgoing;
      call.notes.secret_added = false;
    }
  }
  return forwarded_request(call);
}

bool is_rolled_back_start(const Call& call) {
  return call.decision.is_rollback() && call.client != nullptr &&
         call.caller.is_in(call.client->add_secret_for);
}

Step start_without_secret_first(Call& call) {
  return Ask{forwarded_request(call), [](Call& same_call, TenantResult& result) -> Step {
               // Such a refusal has sent no code.
               if (result && TenantError::of(*result).meaning == Meaning::secret_refused) {
                 Outgoing again = start_request(same_call);
                 if (same_call.notes.secret_added) return Ask{std::move(again), relay};
               }
               return relay(same_call, result);
             }};
}

}  // namespace bridge
