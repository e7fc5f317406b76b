// POST /oauth/ro: a login with a one-time code or a password.
#include "rewrite/endpoints/login.hpp"
#include "rewrite/exchange/grant.hpp"
#include "rewrite/exchange/relay.hpp"
#include "rewrite/model/endpoint.hpp"

namespace bridge {
namespace {

Step translate_ro(Call& call) {
  if (call.parameters.has("grant_type", jwt_bearer_grant)) {
    return forward_without_successor(call, "a Touch ID login");
  }
  return log_in(call, Realms::any);
}

}  // namespace

extern const Endpoint oauth_ro{.name = "oauth_ro",
                               .paths = {"/oauth/ro"},
                               .identify = login_subject,
                               .translate = translate_ro,
                               .served_on_custom_domain = false};

}  // namespace bridge
