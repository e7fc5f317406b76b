// Decides what an error may quote from the config. A secret can be pasted anywhere, and errors go
// to terminals and logs.
#pragma once

#include <string>
#include <string_view>

namespace bridge {

// True unless the text is plainly words, numbers, addresses or dates.
bool may_be_secret(std::string_view text);

// The text in quotes, or words that stand in for it.
std::string quoted_if_safe(std::string_view text);

// For the value of a key that names a file: there, even a short odd word may be the secret itself.
bool looks_like_file_name(std::string_view text);

// A key of the operator's choosing. Auth0's client ids have 32 characters, and its secrets 64.
std::string_view key_if_safe(std::string_view key);

}  // namespace bridge
