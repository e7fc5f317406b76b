// The three places a report gets its evidence from. A source that fails gives a gap, not an error.
#pragma once

#include <filesystem>
#include <functional>
#include <optional>

#include "config/url.hpp"
#include "rewrite/evidence/evidence.hpp"
#include "rewrite/model/secret.hpp"

namespace bridge {

struct Access {
  std::optional<Secret> bearer_token;
  // PEM. Empty means the system's store.
  std::string ca_certificates;
};

Evidence read_admin(const Url& url, const Access& access, const Period& period);

// `selector` holds label matchers such as `job="eu"`, or is empty.
Evidence read_prometheus(const Url& url, const Access& access, std::string_view selector,
                         const Period& period);

using Progress = std::function<void(const std::filesystem::path& file, double share_read)>;

// The files together must cover the period; each alone need not.
Evidence read_tenant_logs(const std::vector<std::filesystem::path>& files, const Period& period,
                          const Progress& progress);

}  // namespace bridge
