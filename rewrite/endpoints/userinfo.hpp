// /userinfo, whose reply gains the old profile's fields. It does not count as a legacy call.
#pragma once

#include <string_view>

#include "rewrite/model/step.hpp"

namespace bridge {

constexpr std::string_view userinfo_path = "/userinfo";

bool wants_old_userinfo(const Call& call);

Step ask_for_userinfo(Call& call);

}  // namespace bridge
