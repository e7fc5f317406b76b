// The words of `not_needed` that stand for something other than a name.
#pragma once

#include <string>
#include <vector>

#include "rewrite/model/unsupported_call.hpp"

namespace bridge {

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

}  // namespace bridge
