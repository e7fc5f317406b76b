// The types of the config's values. Each has its parser beside its JSON Schema, and
// tests/config_files/schema.test.mjs checks that the two agree.
#pragma once

#include <any>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <tl/expected.hpp>

#include "config/url.hpp"
#include "rewrite/syntax/json.hpp"
#include "rewrite/syntax/time.hpp"

namespace bridge {

struct ValueType {
  // The error follows the key's name, as in "must be a URL".
  using Parsed = tl::expected<std::any, std::string>;

  // As the manual shows it.
  std::string name;
  // The text is trimmed, and not empty.
  std::function<Parsed(const std::string& text)> parse;
  Json schema;
};

namespace types {

// These give a std::string.
ValueType text(std::string_view name = "text");
// Letters, digits and `punctuation`. An error never repeats the value.
ValueType word(std::string_view name, std::string_view punctuation, std::string_view error);
// Printable ASCII without spaces. An error never repeats the value.
ValueType token(std::string_view name, std::string_view error);
// Any letter case will do, and the result is in lower case.
ValueType choice(std::span<const std::string_view> names);
ValueType uri(Fragment fragment);
ValueType client_id();
ValueType facebook_app_id();
ValueType app_name();
ValueType rule_name();
ValueType request_path();
ValueType session_store();

// These give an unsigned.
ValueType integer(unsigned min, unsigned max);
ValueType size(unsigned min, unsigned max);
// Zero for `auto`.
ValueType integer_or_auto(unsigned min, unsigned max);

ValueType boolean();                             // bool
ValueType percent();                             // double
ValueType duration(Duration min, Duration max);  // Duration
ValueType time();                                // Time
ValueType rate();                                // Rate
ValueType version();                             // Version
ValueType socket_address();                      // SocketAddress
ValueType network();                             // Network
ValueType origin();                              // Url
ValueType secure_url();                          // Url
ValueType egress_proxy();                        // EgressProxy

}  // namespace types
}  // namespace bridge
