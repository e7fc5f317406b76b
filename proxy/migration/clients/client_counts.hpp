// How many calls one client has made, of each sort, and when it last made them.
#pragma once

#include <array>
#include <map>
#include <set>
#include <string>

#include "proxy/migration/clients/client_counters.hpp"

namespace bridge {

struct CallKind {
  const Endpoint* endpoint;
  Action action;
  Outcome outcome;

  auto operator<=>(const CallKind&) const = default;
};

struct EndpointCounts {
  // Neither counts incomplete calls.
  std::optional<Time> last_seen;
  std::optional<Time> last_forwarded;
  std::uint64_t incomplete = 0;
  std::uint64_t fallbacks = 0;
  // Renewals that the tenant's settings refused, and that the old endpoint then served.
  std::uint64_t misconfigured_renewals = 0;
  // How many more rewritten logins must be served in a row to put the last failure behind it.
  unsigned logins_to_recover = 0;
};

class LoginCounts {
 public:
  void add(const Attempt& login) { ++counts_.at(index_of(login.side, login.ending)); }
  [[nodiscard]] std::uint64_t of(Treatment side, Ending ending) const {
    return counts_.at(index_of(side, ending));
  }

 private:
  static std::size_t index_of(Treatment side, Ending ending) {
    return (static_cast<std::size_t>(side) * endings.size()) + static_cast<std::size_t>(ending);
  }

  std::array<std::uint64_t, treatments.size() * endings.size()> counts_{};
};

struct ClientCounts {
  // `now` is by a clock that cannot be set. `hides_person` is for a call that named nobody.
  void add_legacy(const Event& event, Time now, bool hides_person, unsigned most_sdks);
  void add_code_request(const Event& event, Time now);
  void shift_times(Duration by);

  [[nodiscard]] bool empty() const {
    return calls.empty() && modern_grants.empty() && rejected_starts + starts_with_secret == 0;
  }
  [[nodiscard]] std::optional<Time> last_forwarded() const;
  [[nodiscard]] std::set<std::string> endpoints_called() const;

  // The tenant has issued it a token.
  bool accepted = false;
  std::map<CallKind, std::uint64_t> calls;
  std::map<const Endpoint*, EndpointCounts> endpoints;
  std::map<Sdk, std::uint64_t> sdks;
  std::map<std::string_view, std::uint64_t> modern_grants;
  std::array<std::uint64_t, client_counters.size()> counters{};
  LoginCounts logins;
  LoginCounts logins_since_reload;
  // Calls with no known user, other than those with a wrong credential.
  std::uint64_t hidden = 0;
  std::uint64_t rejected_starts = 0;
  std::uint64_t starts_with_secret = 0;
  std::optional<Time> last_start_with_secret;
  std::optional<Time> last_person;
  std::optional<Time> last_hidden;
};

}  // namespace bridge
