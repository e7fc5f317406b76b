// What else stands in the way: callers that need one of the tenant's switches, or the proxy itself.
#pragma once

#include "proxy/migration/report/evidence.hpp"

namespace bridge {

// The tenant has a switch for each of four old endpoints. Empty for the others.
std::string_view switch_of(std::string_view endpoint);

struct Report;

// What would happen to the period's people if one switch went off today.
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
  // Why figures are missing, as a clause. Those that remain then count only the people who were
  // seen.
  std::string not_known{};
  // A promise, as `safe` is.
  bool can_go_off = false;
  // Whole sentences. They may hold an app's name, which a caller chose.
  std::string what_to_do{};
};
using HeldSwitch = SwitchRow;

// A row for each of the four switches. The report must be complete but for them, and its `people`
// is the table's total. The evidence's clients are not read.
std::vector<SwitchRow> switch_table(const Report& report, const Evidence& evidence);

// One sentence for each client that needs a switch, or needs the proxy to add a secret.
std::vector<std::string> obstacles_in(const Report& report);

class Obstacles {
 public:
  explicit Obstacles(const Period& period) : period_(period) {}

  void add(const std::string& id, const ClientEvidence& client);

  [[nodiscard]] const std::vector<std::string>& sentences() const { return sentences_; }
  [[nodiscard]] std::vector<HeldSwitch> switches() const;

 private:
  Period period_;
  std::vector<std::string> sentences_;
  std::map<std::string_view, std::vector<std::string>> holders_;
};

}  // namespace bridge
