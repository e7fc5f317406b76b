// What each legacy endpoint's file says about it.
#pragma once

#include <array>
#include <string_view>

#include "rewrite/model/dead_end.hpp"
#include "rewrite/model/step.hpp"

namespace bridge {

struct Endpoint {
  // As the config and the metrics spell it.
  std::string_view name;
  // In normal form; the second may be empty.
  std::array<std::string_view, 2> paths;
  Subject (*identify)(const Call&);
  // The first step in rewrite mode, for a call that is no dead end. Null if every call is one.
  Step (*translate)(Call&) = nullptr;
  // Gives null for a call that has a successor, and is null if every call has.
  const DeadEnd* (*dead_end)(const Call&) = nullptr;
  // Other GETs are JSONP, which wants a script in reply and is never rewritten.
  bool translates_get = false;
  bool served_on_custom_domain = true;
  // Null for an endpoint that exists whatever the config says.
  bool (*is_enabled)(const Policy&) = nullptr;
};

// For a legacy call. Null if it can be rewritten.
inline const DeadEnd* dead_end_of(const Call& call) {
  const Endpoint& endpoint = *call.endpoint;
  const auto& method = call.request.method;
  if (method != "POST" && (method != "GET" || !endpoint.translates_get)) return &jsonp;
  return endpoint.dead_end != nullptr ? endpoint.dead_end(call) : nullptr;
}

inline Subject client_subject(const Call& call) {
  return {.client_id = std::string(call.parameters.peek("client_id"))};
}

}  // namespace bridge
