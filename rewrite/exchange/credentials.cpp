#include "rewrite/exchange/credentials.hpp"

#include <array>

namespace bridge {
namespace {

constexpr std::array<std::string_view, 3> credential_parameters{"client_secret", "client_assertion",
                                                                "client_assertion_type"};

bool is_allowed_for(const Call& call, const Client& client, SecretUse use) {
  switch (use) {
    case SecretUse::login_grant:
      return true;
    case SecretUse::refresh_grant:
      // The secret is what makes a stolen refresh token useless.
      return client.add_secret_on_refresh;
    case SecretUse::start:
      return call.decision.mode != Mode::observe || call.decision.is_rollback();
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
  if (!is_allowed_for(call, *client, use)) return nullptr;
  call.notes.secret_added = true;
  return &*client->secret;
}

OwnCredential add_credential(Call& call, SecretUse use,
                             const std::function<void(const Field&)>& add) {
  if (const Secret* secret = secret_to_add(call, use)) add({"client_secret", secret->reveal()});
  if (!has_credential_parameter(call.parameters)) return OwnCredential::absent;
  for (const auto name : credential_parameters) {
    if (const auto own = call.parameters.peek(name); !own.empty()) add({name, own});
  }
  return OwnCredential::present;
}

void check_credential(ParameterReader& read) {
  for (const auto name : credential_parameters) read.optional(name);
}

bool has_credential_parameter(const Parameters& parameters) {
  return parameters.has("client_secret") || parameters.has("client_assertion");
}

bool has_basic_credential(const Headers& headers) {
  return starts_with_any_case(headers["authorization"], "basic ");
}

}  // namespace bridge
