// How many calls a client made, sorted into the kinds that a report shows.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>
#include <utility>

namespace bridge {

struct CallCounts {
  // All legacy calls, previews aside. A tenant's notice does not say how its call ended, so this
  // can be more than the next two together.
  std::uint64_t calls = 0;
  std::uint64_t succeeded = 0;
  std::uint64_t failed = 0;
  // Of the failed ones, those that no real client sends.
  std::uint64_t incomplete = 0;
  // Those that went to the tenant's old endpoints.
  std::uint64_t forwarded = 0;
  // Calls with no known user that a real person may have made: see `may_hide_a_person`.
  std::uint64_t hidden = 0;
  // Attempts, whether or not they succeeded.
  std::uint64_t legacy_logins = 0;
  std::uint64_t modern_logins = 0;

  // The arguments are values of the metrics' labels.
  void add_legacy(std::string_view endpoint, std::string_view action, std::string_view outcome,
                  std::uint64_t count);
  // For calls that `add_legacy` has been given already.
  void add_incomplete(std::string_view endpoint, std::uint64_t count);
  void add_modern(std::string_view grant, std::uint64_t count);

  // Nothing if there was no login of either style.
  [[nodiscard]] std::optional<double> legacy_share() const;

  CallCounts& operator+=(const CallCounts& other);
  // Never below zero.
  CallCounts operator-(const CallCounts& other) const;
};

// Each count, under its name in a report.
inline constexpr std::array<std::pair<std::string_view, std::uint64_t CallCounts::*>, 8>
    call_count_fields{{{"calls", &CallCounts::calls},
                       {"succeeded", &CallCounts::succeeded},
                       {"failed", &CallCounts::failed},
                       {"incomplete", &CallCounts::incomplete},
                       {"forwarded", &CallCounts::forwarded},
                       {"hidden", &CallCounts::hidden},
                       {"legacy_logins", &CallCounts::legacy_logins},
                       {"modern_logins", &CallCounts::modern_logins}}};

CallCounts higher_of(CallCounts one, const CallCounts& other);

}  // namespace bridge
