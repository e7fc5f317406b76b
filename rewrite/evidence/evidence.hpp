// What the sources of a report know about legacy callers over a period.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "rewrite/model/sdk.hpp"
#include "rewrite/syntax/time.hpp"

namespace bridge {

struct Period {
  Time from;
  Time until;

  [[nodiscard]] std::chrono::seconds length() const {
    return std::chrono::floor<std::chrono::seconds>(until - from);
  }
};

struct ClientEvidence {
  std::string name;
  // Configured, or accepted by the tenant.
  bool known = false;
  std::optional<Time> last_call;
  std::optional<Time> last_forwarded;
  std::optional<Time> last_start_with_secret;
  std::uint64_t calls = 0;
  std::set<std::string> endpoints;
  std::set<Sdk> sdks;

  void merge(const ClientEvidence& other);
};

struct Evidence {
  std::map<std::string, ClientEvidence> clients;
  // One sentence for each stretch of the period that a source cannot speak for.
  std::vector<std::string> gaps;
  std::vector<std::string> sources;
  std::set<std::string> replicas;
  bool has_tenant_logs = false;

  // Adds a source that saw different calls, such as another replica.
  void merge(const Evidence& other);
  // Adds a source that may have seen the same calls: the higher count stands.
  void overlay(const Evidence& other);
};

void keep_latest(std::optional<Time>& latest, std::optional<Time> candidate);

}  // namespace bridge
