// What else stands in the way: callers that need one of the tenant's switches, or the proxy itself.
#pragma once

#include "rewrite/evidence/evidence.hpp"
#include "rewrite/syntax/json.hpp"

namespace bridge {

// The tenant has a switch for each of four old endpoints. Empty for the others.
std::string_view switch_of(std::string_view endpoint);

class Obstacles {
 public:
  explicit Obstacles(const Period& period) : period_(period) {}

  void add(const std::string& id, const ClientEvidence& client);

  [[nodiscard]] const std::vector<std::string>& sentences() const { return sentences_; }
  // Each switch, with the clients that hold it on.
  [[nodiscard]] Json switches() const;

 private:
  Period period_;
  std::vector<std::string> sentences_;
  std::map<std::string_view, std::vector<std::string>> holders_;
};

}  // namespace bridge
