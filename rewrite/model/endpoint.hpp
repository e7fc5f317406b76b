// What each legacy endpoint's file says about it.
#pragma once

#include <array>
#include <string_view>

#include "rewrite/model/step.hpp"

namespace bridge {

struct Endpoint {
  // As the config and the metrics spell it.
  std::string_view name;
  // In normal form; the second may be empty.
  std::array<std::string_view, 2> paths;
  Subject (*identify)(const Call&);
  // The first step in rewrite mode.
  Step (*translate)(Call&);
  // Other GETs are JSONP, which wants a script in reply and is never rewritten.
  bool translates_get = false;
  bool served_on_custom_domain = true;
  // Null for an endpoint that exists whatever the config says.
  bool (*is_enabled)(const Policy&) = nullptr;
};

inline Subject client_subject(const Call& call) {
  return {.client_id = std::string(call.parameters.peek("client_id"))};
}

}  // namespace bridge
