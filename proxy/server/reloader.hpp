// Keeps the settings in force in step with the files, and keeps the old ones if the new are bad.
#pragma once

#include <functional>

#include "config/load.hpp"
#include "proxy/io/task.hpp"
#include "proxy/serving/snapshot.hpp"
#include "proxy/telemetry/telemetry.hpp"

namespace bridge {

class Reloader {
 public:
  using Publish = std::function<void(const SnapshotPtr&)>;

  Reloader(ConfigSource source, const Loaded& first, SnapshotPtr snapshot, Telemetry& telemetry,
           Publish publish);

  void reload();
  // Reloads whenever a file's content changes. Never ends.
  Task<> watch();

 private:
  void log_concerns(const Loaded& loaded);
  [[nodiscard]] std::vector<std::string> keys_that_need_restart() const;

  ConfigSource source_;
  Telemetry& telemetry_;
  Publish publish_;
  SnapshotPtr current_;
  FileDigests files_;
  // What the process started with, and cannot change while it runs.
  SocketAddress listen_;
  SocketAddress admin_listen_;
  unsigned workers_;
};

}  // namespace bridge
