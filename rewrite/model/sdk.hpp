// Which SDK made a call, according to its headers.
#pragma once

#include <compare>
#include <string>
#include <string_view>

#include "rewrite/syntax/message.hpp"

namespace bridge {

struct Sdk {
  std::string name = "unknown";
  std::string version = "unknown";

  // Both parts are the caller's text: made printable and cut short here. One that looks like
  // a mailbox, a phone number, a code or a token becomes "other".
  static Sdk named(std::string_view name, std::string_view version);

  [[nodiscard]] bool has_name() const { return name != Sdk().name; }
  [[nodiscard]] bool has_version() const { return version != Sdk().version && version != name; }
  // `Acme/3.4` or `Acme 3.4`, or the name alone if it gave no version.
  [[nodiscard]] std::string with_version(char separator) const {
    return has_version() ? name + separator + version : name;
  }

  auto operator<=>(const Sdk&) const = default;
};

// The `auth0Client` parameter, as the header would hold it.
std::string telemetry_in_query(std::string_view query);

// From `Auth0-Client`, or else the `auth0Client` query parameter.
Sdk sdk_of(const Request& request);

// The same without decoding a header twice. It lasts until this thread next calls it.
const Sdk& cached_sdk_of(const Request& request);

// The app that a User-Agent names first, as in `Corner Shop/2.2`. It is bounded as an SDK is.
Sdk product_of(std::string_view user_agent);
// It lasts until this thread next calls it.
const Sdk& cached_product_of(const Request& request);

}  // namespace bridge
