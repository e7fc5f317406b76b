// Base64.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace bridge {

// In either alphabet, with or without padding.
std::optional<std::string> base64_decode(std::string_view text);

// In the standard alphabet, with padding.
std::string base64_encode(std::string_view bytes);

}  // namespace bridge
