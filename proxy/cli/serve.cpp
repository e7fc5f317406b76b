// `serve`: loads the config and runs the proxy.
#include <csignal>
#include <iostream>

#include "proxy/cli/commands.hpp"
#include "proxy/server/server.hpp"

namespace bridge {

SnapshotPtr snapshot_or_errors(const ConfigSource& source, const Loaded& loaded) {
  for (const auto& error : loaded.errors) std::cerr << error << '\n';
  for (const auto& unchecked : loaded.unchecked) std::cerr << unchecked << '\n';
  try {
    return loaded.settings ? make_snapshot(*loaded.settings) : nullptr;
  } catch (const std::runtime_error& error) {
    std::cerr << source.file.string() << ": " << error.what() << '\n';
    return nullptr;
  }
}

Exit serve(const ConfigSource& source) {
  // A log whose reader has gone, or whose file may grow no more, must not end the process. Nor
  // must a SIGHUP before the server takes it: a file that changes meanwhile is noticed anyway.
  for (const int number : {SIGPIPE, SIGXFSZ, SIGHUP}) std::ignore = std::signal(number, SIG_IGN);
  const Loaded loaded = load_settings(source, wall_now());
  const SnapshotPtr snapshot = snapshot_or_errors(source, loaded);
  if (!snapshot) return Exit::bad_usage;
  run_server(source, loaded, snapshot);
  return Exit::yes;
}

}  // namespace bridge
