// A login with a Facebook token: check whose it is, convert it, fetch the profile, then exchange.
#pragma once

#include <string_view>

#include "rewrite/model/step.hpp"

namespace bridge {

constexpr std::string_view app_secret_refused = "app_secret_refused";

// `app` and `token` must last as long as the call.
Step log_in_with_facebook(const FacebookApp& app, std::string_view token);

}  // namespace bridge
