// What is known of how one app calls and what it gets back. Every part merges by a maximum or a
// union, so replicas and restarts may be added in any order, and more than once.
#pragma once

#include <boost/container_hash/hash.hpp>
#include <boost/flyweight.hpp>
#include <map>
#include <optional>
#include <vector>

#include "proxy/migration/clients/observations/way.hpp"
#include "proxy/migration/clients/people/sketch.hpp"
#include "rewrite/model/social.hpp"
#include "rewrite/syntax/enum_names.hpp"

namespace bridge {

// As the start of 1970 stands for never, later is simply greater.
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

enum class Surface : std::uint8_t { token, profile };
enum class Side : std::uint8_t { old, rewritten };

// Ways of calling that together brought a claim.
using Cause = std::set<Way>;

// One name in one kind of reply.
struct Presence {
  // Most clients have the same names and causes, so each is held once.
  boost::flyweight<std::string> name;
  // Of an old token's claim. Empty if the source does not say.
  boost::flyweight<std::set<Cause>> causes{};
  Time present = no_time;
  // When it was last missing for somebody who was sure to have it.
  Time dropped = no_time;
  // The most people in a row who have gone without it. 0 for a name that everybody has.
  std::uint32_t longest_gap = 0;
  // The last person who had it, and how they called. This stays in the replica.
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
  // For a number of people, the latest time since which one replica has answered that many. So a
  // name is absent from all their replies if it was last present before then.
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

// Release 0.2.0 says only that it was some `login`.
NAMED_ENUM(GrantKind, otp, password, mfa, refresh, login, facebook, google)

constexpr GrantKind grant_for(Provider provider) {
  return provider == Provider::facebook ? GrantKind::facebook : GrantKind::google;
}

// By the reason words of the log, but for the last: any caller can bring that about, by sending a
// wrong secret or by calling from outside `add_secret_for`.
NAMED_ENUM(Refusal, grant_not_enabled, secret_refused, audience_unknown, no_id_token,
           denied_by_script, app_secret_refused, conversion_refused, exchange_refused,
           callers_secret_refused)

struct GrantRecord {
  Time succeeded = no_time;
  // A refused call names nobody, so its people are addresses. A script denies only the right
  // credential, so its people are usernames.
  std::map<Refusal, Use> refusals;
};

struct Observations {
  [[nodiscard]] const Use* find(const Way& way) const;
  // Half of the client's people, or at least five who are also 1% of them. One user, or a few,
  // must not decide what everybody gets. What a source did not count is taken as usual.
  [[nodiscard]] bool is_usual(const Sketch& people) const;
  [[nodiscard]] bool is_usual(const Way& way) const;
  // Whether some call that brought this old claim was usual in every way that may have mattered.
  [[nodiscard]] bool was_usually_brought(const Presence& claim) const;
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
  std::map<Way, Use> ways;
  std::array<Replies, 4> all_replies;
  TokenForm old_form;
  TokenForm new_form;
  // Which reading of the configured secret signed old tokens: `plain`, `base64url` or `neither`.
  LastSeen<std::string> secret_encodings;
  std::map<GrantKind, GrantRecord> grants;
  // By reason: logins, and refreshes, that the old endpoint served after their grant was refused.
  LastSeen<std::string> fallbacks;
  // When its health last became `failing`, by reason, and when it last became `ok`.
  LastSeen<std::string> failures;
  Time ok_at = no_time;

 private:
  static std::size_t place(Surface surface, Side side) {
    return (2 * static_cast<std::size_t>(surface)) + static_cast<std::size_t>(side);
  }
};

using ObservationsByClient = std::map<std::string, Observations, std::less<>>;

}  // namespace bridge
