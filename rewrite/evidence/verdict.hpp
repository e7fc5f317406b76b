// Judges whether rejecting legacy calls is safe. Without evidence, the answer is never yes.
#pragma once

#include <string>
#include <vector>

#include "rewrite/evidence/evidence.hpp"
#include "rewrite/syntax/json.hpp"

namespace bridge {

// The report, as `report --format json` prints it and /status starts.
Json judge(const Evidence& evidence, const Period& period, const std::vector<std::string>& ignored);

// The way back, for reading another replica's /status.
ClientEvidence client_evidence_from(const Json& client);

// The gap of a process that knows only what it has seen since it started, if it has one.
void note_start_time(Evidence& evidence, const Period& period, std::string_view replica,
                     Time started);

}  // namespace bridge
