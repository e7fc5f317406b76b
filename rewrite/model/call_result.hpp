// How a call ended.
#pragma once

#include <string_view>

#include "rewrite/model/outcome.hpp"

namespace bridge {

struct CallResult {
  unsigned status = 0;
  Action action = Action::forwarded;
  Outcome outcome = Outcome::success;
  std::string_view reason{};
};

}  // namespace bridge
