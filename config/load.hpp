// Loads a config file, with the command line's overrides, into one Settings value.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "config/files.hpp"
#include "config/settings.hpp"

namespace bridge {

// An empty member is one that was not given.
struct ConfigSource {
  std::filesystem::path file{};
  std::string upstream{};
  std::string listen{};
  std::string admin_listen{};
  std::string mode{};
  // A missing secret is not an error. Such settings must not be used to serve.
  bool no_secrets = false;
};

struct Loaded {
  // Absent if there is any error.
  std::optional<Settings> settings;
  std::vector<std::string> errors;
  std::vector<std::string> warnings;
  FileDigests files;
  // A line for each secret that `no_secrets` skipped.
  std::vector<std::string> unchecked{};
};

Loaded load_settings(const ConfigSource& source, Time now);

// Whether `ID.secret` lies beside the config and holds a secret, as a plan asks.
bool has_secret_beside(const Settings& settings, const std::string& client_id);

// As `load_settings`, with `text` as the content of `source.file`.
Loaded parse_settings(std::string_view text, const ConfigSource& source, Time now,
                      FileDigests files = {});

}  // namespace bridge
