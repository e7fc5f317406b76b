// POST /oauth/ro: a login with a one-time code or a password.
#include "rewrite/endpoints/login.hpp"
#include "rewrite/exchange/grant.hpp"
#include "rewrite/model/endpoint.hpp"

namespace bridge {
namespace {

Step translate_ro(Call& call) { return log_in(call, Realms::any); }

const UnsupportedCall* unsupported_ro(const Call& call) {
  return call.parameters.has("grant_type", jwt_bearer_grant) ? &touch_id : nullptr;
}

}  // namespace

extern const Endpoint oauth_ro{.name = "oauth_ro",
                               .paths = {"/oauth/ro"},
                               .login = Login::code_or_password,
                               .names_user = true,
                               .reply = Holds::tokens,
                               .tenant_switch = &ro_switch,
                               .identify = login_subject,
                               .translate = translate_ro,
                               .unsupported = unsupported_ro,
                               .served_on_custom_domain = false};

}  // namespace bridge
