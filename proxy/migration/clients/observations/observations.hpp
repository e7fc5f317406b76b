// What is known of how one app calls and what it gets back. Every part merges by a maximum or a
// union, so replicas and restarts may be added in any order, and more than once.
#pragma once

#include <boost/container_hash/hash.hpp>
#include <boost/flyweight.hpp>
#include <map>
#include <optional>
#include <vector>

#include "proxy/migration/clients/observations/behaviour.hpp"
#include "proxy/migration/clients/people/sketch.hpp"
#include "rewrite/model/social.hpp"
#include "rewrite/syntax/enum_names.hpp"

namespace bridge {

// Means "never", and is less than every real time.
constexpr Time no_time{};

// When something was last done, and by whom.
struct Use {
  void merge(const Use& other);

  Time last = no_time;
  // Empty if the source does not count people.
  Sketch people{SketchSize::cohort};
};

// The values that something has had, each with when it last had it.
template <class Value>
struct LastSeen {
  void add(const Value& value, Time at) { times[value] = std::max(times[value], at); }
  [[nodiscard]] bool has(const Value& value) const { return times.contains(value); }
  [[nodiscard]] std::optional<Value> latest() const {
    const auto found =
        std::ranges::max_element(times, {}, [](const auto& entry) { return entry.second; });
    return found == times.end() ? std::nullopt : std::optional(found->first);
  }

  std::map<Value, Time> times;
};

// Where an app gets claims: a login's ID token, the profile, or a renewal's ID token.
enum class Surface : std::uint8_t { token, profile, renewal };
constexpr std::size_t kinds_of_reply = 6;
enum class Side : std::uint8_t { old, rewritten };

// The behaviours of a call that brought a claim.
using Cause = std::set<Behaviour>;

// One name in one kind of reply.
struct Presence {
  // Most clients have the same names and causes, so each is held once.
  boost::flyweight<std::string> name;
  // Of an old token's claim. Empty if the source does not say.
  boost::flyweight<std::set<Cause>> causes{};
  Time present = no_time;
  // When it was last missing for somebody who had it before.
  Time dropped = no_time;
  // The most people in a row who have gone without it. 0 for a name that everybody has.
  std::uint32_t longest_gap = 0;
  // A hash of the last person who had it, and of their call. It is not exported.
  std::uint32_t holder = 0;
};

constexpr auto crowd_sizes =
    std::to_array<std::uint32_t>({1, 2, 3, 4, 5, 10, 20, 40, 80, 160, 320});

// The names in one surface's replies, on one side.
struct Replies {
  [[nodiscard]] const Presence* find(std::string_view name) const;
  Presence& entry_for(std::string_view name);
  // How many people, at the least, one replica has answered since then.
  [[nodiscard]] std::uint32_t people_since(Time time) const;

  // In order of name.
  std::vector<Presence> names;
  // For each of `crowd_sizes`, when the last that many people began to be answered. A name that
  // was last present before then is missing from all their replies.
  std::map<std::uint32_t, Time> crowds;
  // The first reply of the replica that began last.
  Time fresh_since = no_time;
  std::size_t most_bytes = 0;
};

struct TokenForm {
  LastSeen<std::string> algorithms;
  LastSeen<std::string> issuers;
  LastSeen<Duration> lifetimes;
};

// `login` comes from release 0.2.0, which does not say which grant a login used.
NAMED_ENUM(GrantKind, otp, password, mfa, refresh, login, facebook, google)

constexpr GrantKind grant_for(Provider provider) {
  return provider == Provider::facebook ? GrantKind::facebook : GrantKind::google;
}

// The errors that point to one setting, named as in the log. The last is not in the log: any caller
// can cause it, by sending a wrong secret or by calling from outside `add_secret_for`.
NAMED_ENUM(Refusal, grant_not_enabled, secret_refused, audience_unknown, no_id_token,
           app_secret_refused, conversion_refused, exchange_refused, callers_secret_refused)

// Among the secret's encodings, this says that the earlier ones were of another secret.
constexpr std::string_view secret_changed = "secret_changed";

struct GrantRecord {
  Time succeeded = no_time;
  // Every rewritten call that was not served, by the log's reason.
  LastSeen<std::string> errors;
  // The last time that most of its recent users were not served.
  Time mostly_failed = no_time;
};

struct Observations {
  [[nodiscard]] const Use* find(const Behaviour& behaviour) const;
  // Half of the client's people, or at least five who are also 1% of them. One user, or a few,
  // must not decide what everybody gets. What a source did not count is taken as common.
  [[nodiscard]] bool is_common(const Sketch& people) const;
  [[nodiscard]] bool is_common(const Behaviour& behaviour) const;
  // Whether this old claim came with a call whose behaviours are all common.
  [[nodiscard]] bool has_common_cause(const Presence& claim) const;
  [[nodiscard]] bool is_half(std::uint64_t people) const {
    return 2 * people >= everybody.people();
  }

  Replies& replies(Surface surface, Side side) { return all_replies.at(place(surface, side)); }
  [[nodiscard]] const Replies& replies(Surface surface, Side side) const {
    return all_replies.at(place(surface, side));
  }
  TokenForm& form(Side side) { return side == Side::old ? old_form : new_form; }

  static constexpr std::uint32_t crowd = 5;

  Sketch everybody{SketchSize::cohort};
  std::map<Behaviour, Use> behaviours;
  std::array<Replies, kinds_of_reply> all_replies;
  TokenForm old_form;
  TokenForm new_form;
  // How the configured secret was encoded to sign old tokens: `plain`, `base64url` or `neither`.
  LastSeen<std::string> secret_encodings;
  std::map<GrantKind, GrantRecord> grants;
  // By reason: logins, and refreshes, that the old endpoint served after their grant was refused.
  LastSeen<std::string> fallbacks;
  // When its health last became `failing`, by reason, and when it last became `ok`.
  LastSeen<std::string> failures;
  Time ok_at = no_time;

  // In `all_replies`.
  static std::size_t place(Surface surface, Side side) {
    return (2 * static_cast<std::size_t>(surface)) + static_cast<std::size_t>(side);
  }
};

using ObservationsByClient = std::map<std::string, Observations, std::less<>>;

}  // namespace bridge
