// A long text that is made bit by bit, so that it is never all in memory.
#pragma once

#include <functional>
#include <string>

namespace bridge {

// Appends the next piece, and gives false once that was the last.
using Pieces = std::function<bool(std::string& out)>;

}  // namespace bridge
