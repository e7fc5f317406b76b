#include "rewrite/model/sdk.hpp"

#include <array>
#include <boost/algorithm/string/replace.hpp>
#include <tuple>

#include "rewrite/syntax/base64.hpp"
#include "rewrite/syntax/form.hpp"
#include "rewrite/syntax/json.hpp"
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

// Tokens and keys mix letters with digits at length, and names do not.
bool has_random_word(std::string_view text) {
  constexpr std::ptrdiff_t longest_name = 19;
  for (const auto* next = text.begin(); next != text.end();) {
    const auto* const start = std::find_if(next, text.end(), is_alphanumeric);
    next = std::find_if_not(start, text.end(), is_alphanumeric);
    if (next - start > longest_name && std::any_of(start, next, is_digit)) return true;
  }
  return false;
}

// An app that fills in the wrong field must not put its user into a metric or a log.
bool may_be_personal(std::string_view text, std::ptrdiff_t most_digits) {
  constexpr std::size_t shortest_code = 6;
  // npm's scoped packages start with an @.
  const bool mailbox =
      text.find('@', 1) != std::string_view::npos || text.find("%40") != std::string_view::npos;
  const bool code = text.size() >= shortest_code && std::ranges::all_of(text, is_digit);
  return mailbox || code || text.starts_with('+') ||
         std::ranges::count_if(text, is_digit) > most_digits || has_random_word(text);
}

}  // namespace

Sdk Sdk::named(std::string_view name, std::string_view version) {
  Sdk sdk;
  if (!name.empty()) sdk.name = may_be_personal(name, 6) ? "other" : printable(name, 48);
  // A version may end in a date and a build number.
  if (!version.empty())
    sdk.version = may_be_personal(version, version.find('.') == std::string_view::npos ? 8 : 20)
                      ? "other"
                      : printable(version, 32);
  return sdk;
}

std::string telemetry_in_query(std::string_view query) {
  std::string encoded = first_form_value(query, "auth0Client");
  // Standard base64 put in a query unescaped loses its plus signs.
  std::ranges::replace(encoded, ' ', '+');
  return encoded;
}

Sdk sdk_of(const Request& request) {
  if (const auto header = request.headers["auth0-client"]; !header.empty()) {
    return parse_telemetry(header);
  }
  return request.query().empty() ? Sdk() : parse_telemetry(telemetry_in_query(request.query()));
}

// An app sends the same header on every call, and decoding it costs as much as the body does.
const Sdk& cached_sdk_of(const Request& request) {
  struct Entry {
    std::string header;
    Sdk sdk;
  };
  static thread_local std::array<Entry, 16> recent;
  const auto header = request.headers["auth0-client"];
  Entry& entry = recent[std::hash<std::string_view>()(header) % recent.size()];
  if (header.empty() || header != entry.header) entry = {std::string(header), sdk_of(request)};
  return entry.sdk;
}

Sdk product_of(std::string_view user_agent) {
  user_agent = trim(user_agent);
  // A name may have spaces, but a comment or a version is no part of it.
  const auto slash = user_agent.find('/');
  const auto before = user_agent.substr(0, slash);
  const auto later_words = before.substr(std::min(before.find(' '), before.size()));
  const bool is_one_name = slash != std::string_view::npos &&
                           later_words.find_first_of("(;,.") == std::string_view::npos;
  auto version = user_agent.substr(0, user_agent.find(' ', is_one_name ? slash : 0));
  std::string name(trim(take_until(version, '/')));
  // As iOS writes the same name.
  boost::replace_all(name, "%20", " ");
  return Sdk::named(name, version);
}

const Sdk& cached_product_of(const Request& request) {
  constexpr std::size_t longest = 256;
  static thread_local std::array<std::pair<std::string, Sdk>, 16> recent;
  auto header = request.headers["user-agent"].substr(0, longest);
  header = header.substr(0, header.find(' ', header.find('/')));
  auto& [text, product] = recent[std::hash<std::string_view>()(header) % recent.size()];
  if (header != text) std::tie(text, product) = std::pair(header, product_of(header));
  return product;
}

}  // namespace bridge
