// What would have become of one call if its endpoint's switch had been off.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "proxy/migration/clients/people/person.hpp"
#include "proxy/migration/clients/people/switch_census.hpp"
#include "rewrite/model/call_result.hpp"

namespace bridge {

struct CallEffect {
  // The endpoint whose switch it is.
  const Endpoint* endpoint = nullptr;
  Effect effect = Effect::unaffected;
  std::string_view cause{};
  // The user, or for a call that named nobody, whatever tells it from other calls.
  PersonHash who = 0;
  bool names_user = false;
  // The old session that it renewed, or that this login began. 0 if there is none.
  std::uint32_t session = 0;
  // The keeper of sessions will say whether that session has a twin.
  bool awaits_keeper = false;
};

// Tells a person's old sessions apart. Never 0.
std::uint32_t session_fingerprint(std::string_view refresh_token);

// For a complete legacy call. Nothing if it says nothing about any switch. `answer` may be null.
std::optional<CallEffect> effect_of(const Call& call, const CallResult& result,
                                    const Answer* answer, const std::optional<Person>& person);

// What a replica knows of rewriting one client's calls to one endpoint.
enum class Rewriting : std::uint8_t { untried, works, fails };

// Settles the effects that depend on that. Nothing if the call then says nothing.
std::optional<CallEffect> given_rewriting(CallEffect effect, const Call& call,
                                          const CallResult& result, Rewriting rewriting);

}  // namespace bridge
