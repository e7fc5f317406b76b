// One finished request, as the record of its client takes it. All the reading is done here, so that
// the record's lock is held only to count.
#pragma once

#include <optional>

#include "proxy/migration/clients/health/attempt.hpp"
#include "proxy/migration/clients/observations/sighting.hpp"
#include "proxy/migration/clients/people/switch_effect.hpp"
#include "rewrite/model/call_result.hpp"
#include "rewrite/model/sdk.hpp"

namespace bridge {

struct Event {
  const Call& call;
  CallResult result;
  // A legacy call that no real client sends.
  bool incomplete = false;
  // Null unless it is a legacy call. It lasts until this thread's next event.
  const Sdk* sdk = nullptr;
  // Both are set for a legacy call that succeeded and named its user.
  std::optional<Person> person{};
  const Sdk* user_agent = nullptr;
  std::optional<CallEffect> effect{};
  std::optional<Attempt> attempt{};
  // Absent if the call shows nothing of its app, or is not among the sample.
  std::optional<Sighting> sighting{};
};

// `answer` is null for a reply that was streamed, or that is not to be read.
Event event_of(const Call& call, const CallResult& result, const Answer* answer);

// The call's client id if that may be shown, else `other`; `unknown` if it has none.
std::string_view client_label(const Call& call);

inline constexpr std::string_view other_client = "other";
inline constexpr std::string_view unknown_client = "unknown";

}  // namespace bridge
