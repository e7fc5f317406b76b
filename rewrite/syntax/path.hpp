// One spelling for every way of writing a path, to match on and never to send.
#pragma once

#include <string>
#include <string_view>

namespace bridge {

// Lower case and percent-decoded, without empty or dot segments, `;parameters` or a fragment.
std::string normalise_path(std::string_view path);

}  // namespace bridge
