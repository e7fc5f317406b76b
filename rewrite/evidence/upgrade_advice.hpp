// Which version of an SDK needs no proxy.
#pragma once

#include "rewrite/model/sdk.hpp"

namespace bridge {

// Empty when no such version is known.
std::string_view upgrade_advice(std::string_view sdk_name);

}  // namespace bridge
