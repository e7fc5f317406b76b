// What each legacy endpoint's file says about it.
#pragma once

#include <array>
#include <string_view>

#include "rewrite/model/step.hpp"
#include "rewrite/model/tenant_switch.hpp"
#include "rewrite/model/unsupported_call.hpp"

namespace bridge {

// What a user logs in with.
enum class Login : std::uint8_t { none, code, code_or_password, social };

// What a successful reply holds. A `renewal` is a new ID token, for a refresh token.
enum class Holds : std::uint8_t { nothing, tokens, renewal, profile };

struct Endpoint {
  [[nodiscard]] constexpr bool is_login() const { return login != Login::none; }
  [[nodiscard]] constexpr bool takes_codes() const {
    return login == Login::code || login == Login::code_or_password;
  }
  // Its calls carry on a session, which a refusal would end.
  [[nodiscard]] constexpr bool takes_token() const {
    return reply == Holds::renewal || reply == Holds::profile;
  }
  [[nodiscard]] bool exists_under(const Policy& policy) const {
    return is_enabled == nullptr || is_enabled(policy);
  }

  // As the config and the metrics spell it.
  std::string_view name;
  // In normal form; the second may be empty.
  std::array<std::string_view, 2> paths;
  Login login = Login::none;
  // Whether its calls have a username.
  bool names_user = false;
  Holds reply = Holds::nothing;
  // Null where Auth0 does not say which switch it needs.
  const TenantSwitch* tenant_switch = nullptr;
  // What an app should move to. Empty where that depends on its SDK.
  std::string_view successor{};
  Subject (*identify)(const Call&);
  // The first step in rewrite mode, for a supported call. Null if no call is supported.
  Step (*translate)(Call&) = nullptr;
  // Gives null for a supported call. It is itself null if every call is supported.
  const UnsupportedCall* (*unsupported)(const Call&) = nullptr;
  // Whether the call's token is surely the old endpoint's own, so that this refusal of it stands.
  // Null if the token does not show who issued it.
  bool (*refusal_stands)(const Call&, const Answer& refusal) = nullptr;
  // Other GETs are JSONP, which wants a script in reply and is never rewritten.
  bool translates_get = false;
  bool served_on_custom_domain = true;
  // Null for an endpoint that exists whatever the config says.
  bool (*is_enabled)(const Policy&) = nullptr;
};

// For a legacy call. Null if it can be rewritten.
inline const UnsupportedCall* unsupported_call_of(const Call& call) {
  const Endpoint& endpoint = *call.endpoint;
  const auto& method = call.request.method;
  if (method != "POST" && (method != "GET" || !endpoint.translates_get)) return &jsonp;
  return endpoint.unsupported != nullptr ? endpoint.unsupported(call) : nullptr;
}

// Of a client with `social`. It may still be an unsupported call.
inline bool is_social_login(const Call& call) {
  return call.route == Route::legacy && call.endpoint->login == Login::social &&
         call.subject.purpose == Purpose::login;
}

inline Subject client_subject(const Call& call) {
  return {.client_id = std::string(call.parameters.peek("client_id"))};
}

}  // namespace bridge
