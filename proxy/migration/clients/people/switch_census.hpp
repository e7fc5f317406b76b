// One client's people over a period, by what each of the tenant's switches would do to them.
#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>

#include "proxy/migration/clients/people/sketch.hpp"
#include "rewrite/endpoints/table.hpp"
#include "rewrite/syntax/enum_names.hpp"
#include "rewrite/syntax/json.hpp"

namespace bridge {

// In the order of the table's rows.
inline constexpr std::array switched_endpoints{&oauth_ro, &delegation, &tokeninfo,
                                               &oauth_access_token};

// Mildest first. `kept` is an old session that has a twin. The last two are calls that were not
// served, which anyone can send: `unserved` if the call needed the old endpoint, else `failed`.
NAMED_ENUM(Effect, unaffected, kept, unknown, log_in_again, locked_out, failed, unserved)

// Why a call needed the old endpoint, or got more from it. An unsupported call has its own name as
// its cause.
NAMED_ENUM(SwitchCause, forwarded, fallback, rollback, paused, old_session, old_id_token,
           undocumented, no_user, smaller_profile)

// The columns of the table, and the people who fit in none of them.
struct SwitchFigures {
  [[nodiscard]] std::uint64_t affected() const { return log_in_again + locked_out; }

  std::uint64_t unaffected = 0;
  std::uint64_t log_in_again = 0;
  std::uint64_t locked_out = 0;
  std::uint64_t unknown = 0;
  // Among the unaffected.
  std::uint64_t kept = 0;
};

struct SwitchCensus {
  struct Group {
    // For a set of groups as one number, which metrics stores keep: so it must never change.
    [[nodiscard]] std::uint64_t bit() const;

    std::string endpoint;
    Effect effect;

    auto operator<=>(const Group&) const = default;
  };
  struct Reason {
    std::string endpoint;
    std::string cause;
    // Empty if the User-Agent named none, or there was no room for it.
    std::string app{};
    std::string version{};

    auto operator<=>(const Reason&) const = default;
  };

  // Adds another replica, another day or another client.
  void merge(const SwitchCensus& other);
  Sketch& sketch_for(const Group& group);
  void add_reason(const Reason& reason, std::uint64_t people);

  [[nodiscard]] const Sketch& people(std::string_view endpoint, Effect effect) const;
  // Everybody whom the endpoint served, or whose session needs it.
  [[nodiscard]] Sketch users_of(std::string_view endpoint) const;
  // A figure of affected people is 0 only if there are none.
  [[nodiscard]] SwitchFigures figures(std::string_view endpoint) const;

  // As /people has it.
  static SwitchCensus from_json(const Json& json);
  [[nodiscard]] Json to_json() const;

  std::map<Group, Sketch> groups{};
  // The most people that one replica saw. It only ranks the reasons.
  std::map<Reason, std::uint64_t> reasons{};
  // Why some people may be missing. Each is a clause.
  std::set<std::string> gaps{};
};

constexpr std::string_view people_are_not_counted = "a replica has admin.people: none";
constexpr std::string_view switches_are_not_counted =
    "a replica ran 0.3.0 or older, which does not count people by switch";

}  // namespace bridge
