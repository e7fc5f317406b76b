// How a call ended.
#pragma once

#include "rewrite/people/person.hpp"

namespace bridge {

struct CallResult {
  unsigned status = 0;
  Action action = Action::forwarded;
  Outcome outcome = Outcome::success;
  std::string_view reason{};
  // A legacy call that no real client sends.
  bool incomplete = false;
  // Of a legacy call that succeeded.
  std::optional<Person> person{};
};

}  // namespace bridge
