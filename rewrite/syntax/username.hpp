// One spelling for each username, however an app sends it or a person types it.
#pragma once

#include <string>
#include <string_view>

namespace bridge {

// Digits and a phone number's punctuation.
bool is_phone(std::string_view written);

// The digits from the calling code on.
std::string plain_phone(std::string_view written);

// Trimmed. A form sent without escaping turns a phone number's plus into a space, which is undone.
std::string passwordless_username(std::string_view sent);

// For comparing: a phone number's digits, or else the name in lower case.
std::string plain_username(std::string_view written);

}  // namespace bridge
