#include "rewrite/model/sdk.hpp"

#include <array>

#include "rewrite/syntax/base64.hpp"
#include "rewrite/syntax/parameters.hpp"
#include "rewrite/syntax/unicode.hpp"

namespace bridge {
namespace {

Sdk parse_telemetry(std::string_view encoded) {
  constexpr std::size_t longest = 2048;
  const auto text = encoded.size() > longest ? std::nullopt : base64_decode(encoded);
  if (!text) return {};
  const auto json = Json::parse(*text);
  return json ? Sdk::named((*json)["name"].string(), (*json)["version"].text()) : Sdk{};
}

}  // namespace

Sdk Sdk::named(std::string_view name, std::string_view version) {
  Sdk sdk;
  if (!name.empty()) sdk.name = printable(name, 48);
  if (!version.empty()) sdk.version = printable(version, 32);
  return sdk;
}

Sdk sdk_of(const Request& request) {
  if (const auto header = request.headers["auth0-client"]; !header.empty()) {
    return parse_telemetry(header);
  }
  if (request.query().empty()) return {};
  std::string encoded(Parameters::of_query(request.query()).peek("auth0Client"));
  // Standard base64 put in a query unescaped loses its plus signs.
  std::ranges::replace(encoded, ' ', '+');
  return parse_telemetry(encoded);
}

}  // namespace bridge
