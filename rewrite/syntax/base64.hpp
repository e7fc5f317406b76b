// Decodes base64 in either alphabet, with or without padding.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace bridge {

std::optional<std::string> base64_decode(std::string_view text);

}  // namespace bridge
