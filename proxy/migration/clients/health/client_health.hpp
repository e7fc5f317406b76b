// One client's health and its rollbacks, as a function of its calls, the time and a seed.
#pragma once

#include <random>
#include <string>
#include <vector>

#include "proxy/migration/clients/health/mfa_demands.hpp"
#include "proxy/migration/clients/health/monitor.hpp"
#include "proxy/migration/clients/health/recent_keys.hpp"

namespace bridge {

// What all clients share, so that its size does not depend on their number.
struct HealthMemory {
  // The seed keeps a caller from predicting the keys and the random picks.
  explicit HealthMemory(std::uint64_t seed) : random(seed) {}

  // Who has been counted, in 1 MiB. A flood of successes cannot push out the failures.
  RecentKeys served{65536};
  RecentKeys failed{65536};
  std::mt19937_64 random;
};

// What to do with a call that the config would rewrite.
struct Steering {
  bool forwards = false;
  CheckGroup check_group = CheckGroup::none;
  bool spares_session = false;
};

class ClientHealth {
 public:
  static constexpr std::size_t most_connections = 32;
  static constexpr std::size_t most_unproven_connections = 4;

  Steering steer(const Attempt& attempt, Time now, HealthMemory& memory);
  // True if the client has now been found failing, or is rolled back again.
  bool note(Attempt attempt, Time now, HealthMemory& memory);
  // For when the client's own settings have changed.
  void start_again(Time now);

  // This person's last rewritten login was refused, though their credential was right.
  [[nodiscard]] bool has_refused(const Attempt& attempt, Time now,
                                 const HealthMemory& memory) const;
  // A rewritten call has failed in the last hour, and since the last change.
  [[nodiscard]] bool has_just_failed(Time now) const;
  [[nodiscard]] Health health() const;
  [[nodiscard]] HealthStatus status(Time now) const;
  // `steer` would change no call.
  [[nodiscard]] bool is_calm() const;

 private:
  struct Stream {
    [[nodiscard]] Health health() const { return is_real ? monitor.health() : Health::unknown; }

    AttemptKind kind;
    // Empty for all calls of the kind.
    std::string connection;
    // Anyone can name a connection. Until the config or the tenant knows it, its failures can only
    // start a check, in which the old endpoint may show that it is real.
    bool is_real = true;
    Monitor monitor{};
    MfaDemands mfa{};
  };
  enum class Key : std::uint8_t {
    served,
    failed,
    address,
    next_try,
    served_address,
    refused,
    typos
  };
  enum class Weight : std::uint8_t { none, suspicion, full };

  [[nodiscard]] std::uint64_t key_of(Key key, const Attempt& attempt) const;
  Weight weigh(const Attempt& attempt, Time now, HealthMemory& memory) const;
  bool is_step_of_mfa(const Attempt& attempt, Time now);
  [[nodiscard]] bool is_ignored(const Attempt& attempt) const;
  void remember(const Attempt& attempt, Time now, HealthMemory& memory);
  void add_streams(const Attempt& attempt, Time now);
  void suspect(const Attempt& attempt, Time now, HealthMemory& memory);
  void end_rollback_if_over(Time now);
  void check_again(Time now);
  bool note_failing(const Monitor& monitor, bool rolls_back, Time now);

  std::vector<Stream> streams_;
  ErrorBudget budget_;
  // Zero until the first call.
  std::uint64_t salt_ = 0;
  // Goes up whenever people must be counted again.
  std::uint64_t round_ = 0;
  std::optional<Time> last_failure_;
  bool app_renews_ = false;
  bool has_new_sessions_ = false;
  unsigned rollbacks_in_a_row_ = 0;
  // All but what the monitors say.
  HealthStatus status_;
};

}  // namespace bridge
