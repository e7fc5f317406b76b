// Reads lists of hops: `Forwarded` (RFC 7239), `X-Forwarded-For` and their like.
//
// A list is read from its right end. Proxies append there, so nothing that a caller wrote further
// left, such as a quote that it never closed, can change how their entries are read.
#pragma once

#include <optional>
#include <string_view>

#include "rewrite/syntax/address.hpp"

namespace bridge {

// Removes and returns what follows the last separator outside quotes; all, if there is none.
std::string_view take_last(std::string_view& list, char separator);

// The value of an entry's one pair of that name, without its quotes.
std::optional<std::string_view> pair_value(std::string_view entry, std::string_view name);

// Whether a header's addresses end in `:port`. For IPv6 without brackets, only that can tell.
enum class Port : std::uint8_t { maybe, always };

// An entry is an address, or pairs with one under `for`.
std::optional<Address> hop_address(std::string_view entry, Port port);

}  // namespace bridge
