// Which SDK made a call, by its own account.
#pragma once

#include <compare>
#include <string>
#include <string_view>

#include "rewrite/syntax/message.hpp"

namespace bridge {

struct Sdk {
  std::string name = "unknown";
  std::string version = "unknown";

  // Both parts are the caller's text: made printable and cut short here.
  static Sdk named(std::string_view name, std::string_view version);

  auto operator<=>(const Sdk&) const = default;
};

// From `Auth0-Client`, or else the `auth0Client` query parameter.
Sdk sdk_of(const Request& request);

}  // namespace bridge
