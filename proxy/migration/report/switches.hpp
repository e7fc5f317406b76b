// The table by switch: what would happen to people if each of the tenant's switches went off today.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "proxy/migration/report/evidence.hpp"

namespace bridge {

struct Report;

// The tenant has a switch for each of four old endpoints. Empty for the others.
std::string_view switch_of(std::string_view endpoint);

struct SwitchRow {
  // `/oauth/ro`, and its endpoint as the config names it: `oauth_ro`.
  std::string_view name;
  std::string_view endpoint{};
  // The clients whose calls reached the old endpoint.
  std::vector<std::string> held_by{};
  // Estimates, and nothing where not known. Within a row, each person is in one column.
  std::optional<std::uint64_t> unaffected{};
  std::optional<std::uint64_t> log_in_again{};
  std::optional<std::uint64_t> locked_out{};
  // Why figures are missing, as a clause. Those that remain count only the people who were seen.
  std::string not_known{};
  // A promise, as `safe` is.
  bool can_go_off = false;
  // Whole sentences. They may hold an app's name, which a caller chose.
  std::string what_to_do{};
  // What changes even for the people who are unaffected.
  std::string_view note{};
};

// A row for each of the four switches. The report must be complete but for them. The evidence's
// clients are not read.
std::vector<SwitchRow> switch_table(const Report& report, const Evidence& evidence);

// The total above the table. The report's own is a coarser estimate, and may be less than a row.
std::optional<std::uint64_t> people_in_table(const Report& report);

// One sentence for each client that needs a switch, or needs the proxy to add a secret. The
// report must have its switches.
std::vector<std::string> obstacles_in(const Report& report);

}  // namespace bridge
