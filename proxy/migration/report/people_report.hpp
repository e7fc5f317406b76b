// Fills in a client's part of a report: its people, on which versions, and by day.
#pragma once

#include "proxy/migration/report/head_count.hpp"
#include "proxy/migration/report/verdict.hpp"

namespace bridge {

// What the sources can show of people.
struct PeopleView {
  // When each day of the trend ends, and those of them whose people are known.
  std::set<Time> days;
  std::set<Time> days_seen;
  // A proxy was read, and no source failed. Otherwise finding nobody says nothing.
  bool sees_everybody = false;
};

// Leaves only the people of these endpoints in each count, where the sources tell them apart.
void narrow_people(Evidence& evidence, const std::set<std::string>& endpoints);

void add_people(ClientReport& client, const HeadCount& count, const PeopleView& view);

}  // namespace bridge
