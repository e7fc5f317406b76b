// A report as JSON, and a client's evidence back from it, for reading a replica's /status.
#pragma once

#include "proxy/migration/report/verdict.hpp"
#include "rewrite/syntax/json.hpp"

namespace bridge {

// As `report --format json` prints it, and as /status starts.
Json to_json(const Report& report);
Json to_json(const ClientReport& client);

ClientEvidence client_evidence_from(const Json& row);

}  // namespace bridge
