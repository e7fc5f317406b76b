#include "proxy/cli/store_probe.hpp"

#include <filesystem>

#include "config/session_settings.hpp"
#include "proxy/sessions/store.hpp"

namespace bridge {

ProbeLine probe_store(const std::string& location) {
  try {
    if (store_exists(location))
      return {ProbeLine::Mark::ok, "it answers, and this release reads its schema"};
  } catch (const StoreError& error) {
    return {ProbeLine::Mark::failed, error.what()};
  }
  std::error_code ignored;
  if (!is_postgres_url(location) &&
      !std::filesystem::is_directory(std::filesystem::path(location).parent_path(), ignored)) {
    return {ProbeLine::Mark::unknown, "its folder does not exist, and must when the proxy starts"};
  }
  return {ProbeLine::Mark::noted, "it holds nothing yet: the proxy sets it up when it starts"};
}

}  // namespace bridge
