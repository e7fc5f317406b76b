// The places a report gets its facts from. They judge nothing: rewrite/evidence does.
#pragma once

#include <filesystem>
#include <functional>

#include "proxy/sources/management_api.hpp"
#include "proxy/sources/prometheus.hpp"
#include "rewrite/evidence/scrape_history.hpp"
#include "rewrite/evidence/tenant_log.hpp"

namespace bridge {

// Is told, in a few words, what is being read.
using Progress = std::function<void(const std::string& text)>;

// The admin listener's URL, from one that was pasted with /status or /metrics.
Url admin_base(Url url);
// Throws SourceError.
Json fetch_status(const Url& base);
// All that one replica has seen since it started. Throws SourceError.
Evidence read_admin(const Url& base, const Period& period);

// Throws SourceError.
ScrapeHistory read_scrapes(Prometheus& store, const Period& period, const Progress& progress);

// A file that cannot be read to its end is a fault in the log.
void read_log_file(const std::filesystem::path& path, TenantLog& log, const Progress& progress);

// Searches for the records that can tell of a legacy call. Throws SourceError.
void search_logs(ManagementApi& tenant, const Period& period, TenantLog& log,
                 const Progress& progress);

}  // namespace bridge
