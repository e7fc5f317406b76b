#include "tests/fuzz/targets/targets.hpp"

#include <map>

namespace bridge::fuzz {

Target find_target(std::string_view name) {
  static const std::map<std::string_view, Target> targets{{"http", http},
                                                          {"proxy_protocol", proxy_protocol},
                                                          {"tunnel", tunnel},
                                                          {"forwarded", forwarded},
                                                          {"certificates", certificates},
                                                          {"parameters", parameters},
                                                          {"telemetry", telemetry},
                                                          {"path", path},
                                                          {"address", address},
                                                          {"token", token},
                                                          {"config", config},
                                                          {"users", users},
                                                          {"tenant_logs", tenant_logs}};
  return targets.at(name);
}

}  // namespace bridge::fuzz
