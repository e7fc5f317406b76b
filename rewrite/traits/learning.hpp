// Reads the traits off one call that the tenant accepted.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "rewrite/model/step.hpp"
#include "rewrite/traits/traits.hpp"

namespace bridge {

struct Lesson {
  std::vector<Trait> traits;
  // A short hash: enough to tell most users apart, and too little to name one.
  std::uint16_t user = 0;
  // To know the app again when it calls /userinfo, which names no client.
  std::string access_token;
  // It holds every claim of a rewritten login's token, so what it lacks tells something too.
  bool is_rewritten_login = false;
};

// Whether the reply shows that the tenant took this call from the client that it names.
bool teaches(const Call& call, const Answer& answer);

// Equal for calls that differ only in values. Cheap enough for every login.
std::size_t kind_of_call(const Call& call, const Answer& answer);

// For a legacy call or a code request that `teaches`.
Lesson lesson_of(const Call& call, const Answer& answer);

// Of the claims in a token or the fields in a profile, those that an app could miss.
bool is_worth_tracking(std::string_view claim);

}  // namespace bridge
