// Inflates a compressed request body, within a limit.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace bridge {

// Takes gzip or zlib framing. Nothing if the data is broken, inflates past `limit`, or has
// hundreds of blocks.
std::optional<std::string> inflate_within(std::string_view compressed, std::size_t limit);

}  // namespace bridge
