// One client's evidence as a report's JSON has it, and back again for reading a replica's /status.
#pragma once

#include "rewrite/evidence/evidence.hpp"
#include "rewrite/syntax/json.hpp"

namespace bridge {

// `days` are the ends of the trend's days.
Json client_row(const std::string& id, const ClientEvidence& client, const std::set<Time>& days);

ClientEvidence client_evidence_from(const Json& row);

}  // namespace bridge
