// POST /unlink: separates two linked accounts. It has no successor outside the Management API.
#include "rewrite/exchange/relay.hpp"
#include "rewrite/model/endpoint.hpp"

namespace bridge {
namespace {

// The mobile SDKs spell it `clientID` on this endpoint.
Subject unlink_subject(const Call& call) {
  if (call.parameters.has("client_id")) return client_subject(call);
  return {.client_id = std::string(call.parameters.peek("clientID"))};
}

Step translate_unlink(Call& call) {
  return forward_without_successor(call, "unlinking an account");
}

}  // namespace

extern const Endpoint unlink_identity{.name = "unlink",
                                      .paths = {"/unlink", "/login/unlink"},
                                      .identify = unlink_subject,
                                      .translate = translate_unlink};

}  // namespace bridge
