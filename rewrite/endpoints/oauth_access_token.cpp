// POST /oauth/access_token: a login with a social provider's token. It has no successor.
#include "rewrite/model/endpoint.hpp"

namespace bridge {

extern const Endpoint oauth_access_token{
    .name = "oauth_access_token",
    .paths = {"/oauth/access_token"},
    .login = Login::other,
    .reply = Holds::tokens,
    .tenant_switch = &access_token_switch,
    .successor = "a browser login in place of /oauth/access_token",
    .identify = client_subject,
    .dead_end = [](const Call&) { return &social_token; }};

}  // namespace bridge
