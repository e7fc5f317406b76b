// What else stands in the way: callers that need one of the tenant's switches, or the proxy itself.
#pragma once

#include "proxy/migration/report/evidence.hpp"

namespace bridge {

// The tenant has a switch for each of four old endpoints. Empty for the others.
std::string_view switch_of(std::string_view endpoint);

struct HeldSwitch {
  std::string_view name;
  // The clients that need it on.
  std::vector<std::string> held_by;
};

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
