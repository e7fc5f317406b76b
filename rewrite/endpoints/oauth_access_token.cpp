// POST /oauth/access_token: a login with a social provider's token. It has no successor.
#include "rewrite/exchange/relay.hpp"
#include "rewrite/model/endpoint.hpp"

namespace bridge {

namespace {

Step translate_social_login(Call& call) {
  return forward_without_successor(call, "a login with a social provider's token");
}

}  // namespace

extern const Endpoint oauth_access_token{.name = "oauth_access_token",
                                         .paths = {"/oauth/access_token"},
                                         .identify = client_subject,
                                         .translate = translate_social_login};

}  // namespace bridge
