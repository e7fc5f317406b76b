// The three places a report gets its evidence from. A source that fails gives a gap, not an error.
#pragma once

#include <filesystem>
#include <functional>
#include <optional>

#include "proxy/sources/prometheus.hpp"
#include "rewrite/evidence/evidence.hpp"
#include "rewrite/model/secret.hpp"

namespace bridge {

Evidence read_admin(const Url& url, const Period& period);

Evidence read_prometheus(Prometheus& store, const Period& period);

using Progress = std::function<void(const std::filesystem::path& file, double share_read)>;

// The files together must cover the period; each alone need not.
Evidence read_tenant_logs(const std::vector<std::filesystem::path>& files, const Period& period,
                          const Progress& progress);

}  // namespace bridge
