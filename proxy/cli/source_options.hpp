// Turns the flags that name a source of evidence into a way to reach it. Each throws UsageError.
#pragma once

#include <deque>

#include "proxy/cli/commands.hpp"
#include "proxy/sources/prometheus.hpp"

namespace bridge {

// A URL with no scheme gets `usual_scheme`.
Url url_of(std::string_view flag, const std::string& text, std::string_view usual_scheme = "http");

// The token in a file, as people save one: bare, quoted, wrapped over lines, after `Bearer` or
// `NAME=`, or in the JSON that /oauth/token gave.
Secret token_in(std::string_view flag, const std::string& path);

// The content of a CA file. Empty, for the system's store, if `path` is.
std::string certificates_in(std::string_view flag, const std::string& path);

// Of --tenant, which may be pasted with /api/v2/.
OriginPtr tenant_origin(const ReportOptions& options);

// Of --admin, each replica once.
std::vector<Url> admin_urls(const std::vector<std::string>& given);

// One for each --prometheus.
std::deque<Prometheus> prometheus_stores(const PrometheusOptions& options, Progress& progress);

}  // namespace bridge
