// Renews an old session by its twin, once /delegation is known to be off.
#pragma once

#include <string_view>

#include "rewrite/model/step.hpp"

namespace bridge {

// The reason of an answer that a twin gave.
constexpr std::string_view renewed_by_twin = "twin";

// For a plain renewal. `without_twin` is the answer if the session was not kept.
Step renew_by_twin(Call& call, Answer without_twin);

}  // namespace bridge
