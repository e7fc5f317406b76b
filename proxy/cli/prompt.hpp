// Asks the operator for a code or a password, without showing it.
#pragma once

#include <string_view>

#include "rewrite/model/secret.hpp"

namespace bridge {

// One line from standard input, with the question on standard error. Throws UsageError at the end
// of the input. An interrupt puts the terminal right, and ends the program with status 130.
Secret ask_secret(std::string_view question);

}  // namespace bridge
