// The commands and config lines that next steps give an operator to copy.
#pragma once

#include <string>
#include <string_view>

#include "proxy/migration/plan/findings/app.hpp"

namespace bridge {

// How every command names the config. `plan` prints the real path in its place.
constexpr std::string_view config_flag = "--config config.yaml";

std::string plan_command(std::string_view flags = "");
std::string report_command();
// With a connection that the app uses.
std::string try_command(const App& app);

// A rule that rewrites 5% of one client's users.
std::string small_rollout(const std::string& client_id);

// Quoted if it needs to be. Ids and connection names come from callers.
std::string shell_word(std::string_view word);

}  // namespace bridge
