#include "proxy/migration/plan/findings/commands.hpp"

#include <fmt/core.h>

#include <boost/algorithm/string/replace.hpp>

#include "rewrite/syntax/text.hpp"

namespace bridge {

std::string plan_command(std::string_view flags) {
  return fmt::format("oidc-bridge plan {}{}{}", config_flag, flags.empty() ? "" : " ", flags);
}

std::string report_command() { return "oidc-bridge report --prometheus PROMETHEUS_URL --verbose"; }

std::string try_command(const App& app) {
  std::string connection = "CONNECTION";
  for (const auto& [behaviour, use] : app.seen.behaviours) {
    if (behaviour.kind == BehaviourKind::connection && app.is_common(behaviour))
      connection = behaviour.name;
  }
  return fmt::format("oidc-bridge try {} --client {} --connection {} YOUR_USERNAME", config_flag,
                     shell_word(app.id), shell_word(connection));
}

std::string small_rollout(const std::string& client_id) {
  return fmt::format("legacy:\n  rollout:\n    - {{ clients: [{}], percent: 5, mode: rewrite }}\n",
                     Json(client_id).dump());
}

std::string shell_word(std::string_view word) {
  if (is_word(word, "_-.:/")) return std::string(word);
  return fmt::format("'{}'", boost::replace_all_copy(std::string(word), "'", R"('\'')"));
}

}  // namespace bridge
