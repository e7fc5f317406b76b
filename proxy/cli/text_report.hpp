// Lays a report out for a terminal.
#pragma once

#include <string>
#include <vector>

#include "proxy/migration/report/verdict.hpp"

namespace bridge {

// One screen: the table by switch, the verdict, and each app's next step. `verbose` cuts no list
// short, and adds the details.
std::string text_report(const Report& report, bool verbose);

// Failing apps come first, and then those with most people.
std::vector<const ClientReport*> worst_first(const Report& report);

// Whether it is a real app that has something left to do.
bool has_next_step(const ClientReport& client);

// All four rows, or only those that `--endpoint` names.
std::vector<SwitchRow> switches_asked_about(const Report& report);

// A sentence on what `--client` and `--endpoint` have chosen. Empty if they were not given.
std::string scope_of(const Report& report);

// Such as `Rejecting legacy calls today would lock out about 240 people, most of them on Acme 2.2.`
// and then the forecast. Empty if nobody was counted.
std::string cost_of_rejecting(const Report& report);

}  // namespace bridge
