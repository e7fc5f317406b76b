#include "rewrite/exchange/credentials.hpp"

namespace bridge {
namespace {

bool is_allowed_for(const Policy& policy, const Client& client, SecretUse use) {
  switch (use) {
    case SecretUse::login_grant:
      return true;
    case SecretUse::refresh_grant:
      // The secret is what makes a stolen refresh token useless.
      return client.add_secret_on_refresh;
    case SecretUse::start:
      return client.mode.value_or(policy.legacy.mode) != Mode::observe;
  }
  return false;
}

}  // namespace

const Secret* secret_to_add(Call& call, SecretUse use) {
  const Client* const client = call.client;
  if (client == nullptr || !client->secret) return nullptr;
  if (!call.caller.is_in(client->add_secret_for)) return nullptr;
  if (has_credential_parameter(call.parameters)) return nullptr;
  if (call.route != Route::legacy && has_basic_credential(call.request.headers)) return nullptr;
  if (!is_allowed_for(call.policy, *client, use)) return nullptr;
  call.notes.secret_added = true;
  return &*client->secret;
}

bool has_credential_parameter(const Parameters& parameters) {
  return parameters.has("client_secret") || parameters.has("client_assertion");
}

bool has_basic_credential(const Headers& headers) {
  return starts_with_any_case(headers["authorization"], "basic ");
}

}  // namespace bridge
