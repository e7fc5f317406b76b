// What an app must move to so that it needs no proxy.
#pragma once

#include <set>
#include <string>

#include "rewrite/model/sdk.hpp"

namespace bridge {

// Completes "move to ...", for the legacy endpoints that the app still calls. No endpoints means a
// login. Empty when nothing is known.
std::string upgrade_advice(const Sdk& sdk, const std::set<std::string>& endpoints);

}  // namespace bridge
