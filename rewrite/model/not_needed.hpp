// What a client's `not_needed` can say.
#pragma once

#include <string>
#include <vector>

#include "rewrite/model/policy.hpp"
#include "rewrite/model/unsupported_call.hpp"
#include "rewrite/syntax/text.hpp"

namespace bridge {

// The words that stand for something other than a name.
inline std::vector<std::string> not_needed_keywords() {
  std::vector<std::string> words{"HS256",
                                 "iss",
                                 "exp",
                                 "tokeninfo",
                                 "userinfo",
                                 "login",
                                 "mfa",
                                 "default_audience",
                                 "shared_address",
                                 "unkept_names",
                                 "old_refresh_tokens"};
  for (const UnsupportedCall* unsupported : unsupported_calls)
    words.emplace_back(unsupported->name);
  return words;
}

// A name with no prefix matches every kind.
enum class NameType : std::uint8_t { keyword, claim, scope, parameter };

inline std::string typed(NameType type, std::string_view name) {
  constexpr std::array prefixes{"", "claim:", "scope:", "parameter:"};
  return prefixes.at(static_cast<std::size_t>(type)) + std::string(name);
}

inline bool is_needed(const Client& client, NameType type, std::string_view name) {
  return !is_one_of(name, client.not_needed) && !is_one_of(typed(type, name), client.not_needed);
}

}  // namespace bridge
