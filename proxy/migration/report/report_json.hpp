// A report as JSON, and a client's evidence back from it, for reading a replica's /status.
#pragma once

#include "proxy/migration/report/verdict.hpp"
#include "rewrite/syntax/json.hpp"

namespace bridge {

// As `report --format json` prints it.
Json to_json(const Report& report);
// Its parts. /status writes the summary and then each client's row, with more fields.
Json summary_json(const Report& report);
Json client_row(const ClientReport& client);
Json switch_json(const SwitchRow& row);

ClientEvidence client_evidence_from(const Json& row);

}  // namespace bridge
