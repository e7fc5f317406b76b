// What one login says about whether rewriting works.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "rewrite/model/call.hpp"
#include "rewrite/syntax/enum_names.hpp"

namespace bridge {

NAMED_ENUM(Treatment, forwarded, rewritten)

// A login is `refused` though its credential was right: a script denied it, or its token could not
// be signed again. It has `failed` in a way that anyone can cause.
NAMED_ENUM(Ending, succeeded, refused, failed)

inline constexpr std::array treatments{Treatment::forwarded, Treatment::rewritten};
inline constexpr std::array endings{Ending::succeeded, Ending::refused, Ending::failed};

struct WatchedLogin {
  Treatment treatment = Treatment::rewritten;
  Ending ending = Ending::succeeded;
  // Hashes.
  std::uint64_t user = 0;
  std::uint64_t address = 0;
  // One of the program's own words.
  std::string_view reason{};
  bool may_retreat = false;
};

// Nothing for a call that says nothing: no login, a rejected one, a blocked user, a demand for MFA.
std::optional<WatchedLogin> watched_login(const Call& call, Action action, Outcome outcome,
                                          std::string_view reason);

}  // namespace bridge
