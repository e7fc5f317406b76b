// The places a report gets its facts from. They judge nothing: proxy/migration/report does.
#pragma once

#include <filesystem>

#include "proxy/migration/clients/observations/behaviour.hpp"
#include "proxy/migration/report/scrape_history.hpp"
#include "proxy/migration/report/tenant_log.hpp"
#include "proxy/sources/management_api.hpp"
#include "proxy/sources/prometheus.hpp"

namespace bridge {

// The admin listener's URL, from one that was pasted with /status or /metrics.
Url admin_base(Url url);
// A client for one. It answers from memory, so it is not waited for as long as a store is.
JsonApi admin_api(const Url& base, Progress& progress);
// All that one replica has seen since it started. Throws SourceError.
Evidence read_admin(const Url& base, const Period& period, Progress& progress);

// Throws SourceError.
ScrapeHistory read_scrapes(Prometheus& store, const Period& period, Progress& progress);
// The worst, at the last scrape of each replica that still runs.
HealthByClient read_health(Prometheus& store, Time now, Progress& progress);

// A file that cannot be read to its end is an error in the log.
void read_log_file(const std::filesystem::path& path, TenantLog& log, Progress& progress);

// Searches for the records that can tell of a legacy call. Throws SourceError.
void search_logs(ManagementApi& tenant, const Period& period, TenantLog& log, Progress& progress);

}  // namespace bridge
