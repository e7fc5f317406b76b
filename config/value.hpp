// One place in the config file, with its entry in the table of keys.
#pragma once

#include <any>
#include <filesystem>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "config/files.hpp"
#include "config/keys.hpp"
#include "config/yaml_tree.hpp"
#include "rewrite/model/policy.hpp"

namespace bridge {

struct LoadContext {
  Diagnostics& diagnostics;
  FileDigests& files;
  std::filesystem::path directory;
  Time now;
  bool no_secrets = false;
  // Digests of the files that are part of the config and hold no secret.
  std::string fingerprinted_files{};
  // The hash of each secret file, by its key.
  std::map<std::string, std::size_t> secret_hashes{};
};

// Stands in for a secret that --no-secrets skips. It is as long as Auth0's, and valid base64url.
Secret stand_in_secret();

class Value {
 public:
  // The whole file.
  Value(LoadContext& context, const YamlNode& root)
      : context_(&context), key_(&config_keys()), node_(&root) {}

  // Reports all that the table forbids here and below: unknown keys, missing keys, wrong values.
  void check() const;

  // Whether the key is in the file.
  explicit operator bool() const { return node_ != nullptr; }
  // The name must be in the table.
  Value operator[](std::string_view name) const;
  // A list's items, or a map's values. A list that is too long has none.
  [[nodiscard]] std::vector<Value> items() const;
  // The key as it is written, such as a client's id.
  [[nodiscard]] const std::string& name() const { return node_->key; }

  // Empty if the value is absent, or if `check` has refused it. T is what the key's type gives,
  // or the enum of a choice.
  template <class T>
  [[nodiscard]] std::optional<T> get() const {
    const std::any value = parsed();
    if (!value.has_value()) return std::nullopt;
    if constexpr (std::is_enum_v<T>) {
      return enum_named<T>(std::any_cast<std::string>(value));
    } else {
      return std::any_cast<T>(value);
    }
  }
  [[nodiscard]] std::optional<std::string> text() const { return get<std::string>(); }

  // These overwrite a default, if the file gives a value.
  template <class T>
  void read(T& target) const {
    using Given = std::conditional_t<std::is_same_v<T, std::size_t>, unsigned, T>;
    if (auto given = get<Given>()) target = std::move(*given);
  }
  template <class T>
  void read(std::optional<T>& target) const {
    target = get<T>();
  }
  template <class T>
  void read(std::vector<T>& target) const {
    if (node_ != nullptr) target.clear();
    for (const Value& item : items()) {
      if (auto given = item.get<T>()) target.push_back(std::move(*given));
    }
  }

  // The message follows the key's name.
  void error(std::string_view message) const;
  void warn(std::string_view message) const;
  [[nodiscard]] bool load_has_errors() const { return context_->diagnostics.has_errors(); }
  [[nodiscard]] Time now() const { return context_->now; }

  void add_to_fingerprint(std::string_view content) const {
    context_->fingerprinted_files += sha256_hex(content);
  }
  // Of all that is under this key, and the secret files that have been read for it.
  [[nodiscard]] std::size_t hash() const;

  // For a value that names a file. Relative paths start at the config's directory.
  [[nodiscard]] std::optional<std::string> file_content(std::size_t max_size = max_file_size) const;
  [[nodiscard]] std::optional<Secret> secret_from_file() const;
  // The file's content, once it is known to hold certificates.
  [[nodiscard]] std::optional<std::string> certificates() const;
  // Whether --no-secrets skips the secret that this key names. If so, that is noted.
  [[nodiscard]] bool skips_secret(bool is_absent) const;
  [[nodiscard]] bool skips_secret_file() const;

 private:
  [[nodiscard]] Value child(const ConfigKey& key, const YamlNode* node,
                            std::string_view name) const;
  [[nodiscard]] std::span<const YamlNode> members() const;
  [[nodiscard]] ValueType::Parsed parse() const;
  [[nodiscard]] std::any parsed() const;
  void check_list() const;
  void check_section() const;
  [[nodiscard]] bool is_named_after_client(std::string_view file) const;
  void warn_if_placeholder(std::string_view text) const;

  LoadContext* context_;
  const ConfigKey* key_;
  // Null for a key that is absent. The place is then that of its section.
  const YamlNode* node_;
  std::string path_;
  Place place_;
  bool is_item_ = false;
};

}  // namespace bridge
