// Passes on /passwordless/start, with the client's secret where that is allowed and safe.
#pragma once

#include "rewrite/model/step.hpp"

namespace bridge {

constexpr std::string_view start_path = "/passwordless/start";

Outgoing start_request(Call& call);

}  // namespace bridge
