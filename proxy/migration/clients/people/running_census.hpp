// One client's people as a process has seen them, in bounded memory.
#pragma once

#include "proxy/migration/clients/people/census.hpp"
#include "proxy/migration/clients/people/person.hpp"

namespace bridge {

// One call that succeeded.
struct Visit {
  const Person& person;
  const Sdk& sdk;
  const Sdk& user_agent;
  Time at;
};

struct CohortRoom {
  static constexpr std::size_t in_a_process = 2048;

  // How many SDK versions a client may have, and how many user agents. The rest are `other`.
  std::size_t names;
  // How many more cohorts the process can hold.
  std::size_t& left;
  // The same for the rows of RunningSwitchCensus.
  std::size_t& rows_left;
};

class RunningCensus {
 public:
  void add(const Visit& visit, const CohortRoom& room);

  [[nodiscard]] Census since(Time from) const;

 private:
  struct Counted {
    Cohort cohort;
    // 16 bits of its first user's hash, to limit how many cohorts one user can create.
    std::uint16_t opened_by = 0;
    SlidingSketch sketch{};
  };

  void add_to(CohortKind kind, std::string_view name, std::string_view version, const Visit& visit,
              const CohortRoom& room);

  SlidingSketch all_{SketchSize::client};
  std::vector<Counted> cohorts_;
  std::optional<Time> last_without_room_;
};

}  // namespace bridge
