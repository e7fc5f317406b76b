#include "proxy/server/reloader.hpp"

#include "rewrite/modes/still_served.hpp"

namespace bridge {

Reloader::Reloader(ConfigSource source, const Loaded& first, SnapshotPtr snapshot,
                   Telemetry& telemetry, Publish publish)
    : source_(std::move(source)),
      telemetry_(telemetry),
      publish_(std::move(publish)),
      current_(std::move(snapshot)),
      files_(first.files),
      listen_(current_->settings.server.listen),
      admin_listen_(current_->settings.admin.listen),
      workers_(current_->settings.server.workers) {
  log_concerns(first);
}

void Reloader::log_concerns(const Loaded& loaded) {
  const Settings& settings = current_->settings;
  Log& log = telemetry_.log;
  for (const auto& warning : loaded.warnings) log.event(LogLevel::warn, warning);
  for (const auto& served : still_served(settings.policy, wall_now()))
    log.event(LogLevel::warn, served);
  for (const auto& key : keys_that_need_restart())
    log.event(LogLevel::warn, key + " has changed, which needs a restart");
}

std::vector<std::string> Reloader::keys_that_need_restart() const {
  const Settings& settings = current_->settings;
  std::vector<std::string> keys;
  if (settings.server.listen != listen_) keys.emplace_back("server.listen");
  if (settings.admin.listen != admin_listen_) keys.emplace_back("admin.listen");
  if (settings.server.workers != workers_) keys.emplace_back("server.workers");
  return keys;
}

void Reloader::reload() {
  Loaded loaded = load_settings(source_, wall_now());
  files_ = loaded.files;
  try {
    if (loaded.settings) current_ = make_snapshot(std::move(*loaded.settings), current_.get());
  } catch (const std::runtime_error& error) {
    loaded.errors.emplace_back(error.what());
  }

  const bool succeeded = loaded.errors.empty();
  if (succeeded) {
    publish_(current_);
    const Settings& settings = current_->settings;
    telemetry_.clients.use(settings.policy, wall_now());
    telemetry_.log.set_level(settings.log.level);
    telemetry_.log.event(
        LogLevel::info, "config reloaded",
        {{"mode", name_of(settings.policy.legacy.mode)}, {"fingerprint", settings.fingerprint}});
    log_concerns(loaded);
    telemetry_.reload_notes.loaded(wall_now(), keys_that_need_restart());
  }
  for (const auto& error : loaded.errors) {
    telemetry_.log.event(LogLevel::error, "config not reloaded: the old settings stay",
                         {{"fault", error}});
  }
  telemetry_.reload_notes.failed(loaded.errors);
  telemetry_.meters.reloads.count(succeeded ? "success" : "failure");
  telemetry_.meters.last_reload_successful = succeeded;
}

Task<> Reloader::watch() {
  for (;;) {
    co_await sleep_for(Duration(400));
    const FileDigests seen = files_.current();
    if (seen == files_) {
      // The content is the same, and the status may be newer.
      files_ = seen;
      continue;
    }
    // Half of a file that is being saved can be a valid config.
    co_await sleep_for(Duration(100));
    if (seen == files_.current()) reload();
  }
}

}  // namespace bridge
