// POST /unlink: separates two linked accounts. Only the Management API can do that today.
#include "rewrite/model/endpoint.hpp"

namespace bridge {
namespace {

// The mobile SDKs spell it `clientID` on this endpoint.
Subject unlink_subject(const Call& call) {
  if (call.parameters.has("client_id")) return client_subject(call);
  return {.client_id = std::string(call.parameters.peek("clientID")), .named_by = "clientID"};
}

}  // namespace

extern const Endpoint unlink_identity{.name = "unlink",
                                      .paths = {"/unlink", "/login/unlink"},
                                      .successor = "the Management API in place of /unlink",
                                      .identify = unlink_subject,
                                      .unsupported = [](const Call&) { return &unlinking; }};

}  // namespace bridge
