// How a call ended.
#pragma once

#include "proxy/migration/clients/people/person.hpp"

namespace bridge {

struct CallResult {
  unsigned status = 0;
  Action action = Action::forwarded;
  Outcome outcome = Outcome::success;
  std::string_view reason{};
  // A legacy call that no real client sends.
  bool incomplete = false;
  // A rewritten login that failed while its client was failing, whatever it looks like.
  bool is_one_of_many_failures = false;
  // Of a legacy call that succeeded.
  std::optional<Person> person{};
};

}  // namespace bridge
