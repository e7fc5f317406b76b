// One place in the config, read as a type. A fault is reported, and the default stays.
#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "config/files.hpp"
#include "config/url.hpp"
#include "config/yaml_tree.hpp"
#include "rewrite/model/policy.hpp"

namespace bridge {

struct LoadContext {
  Diagnostics& diagnostics;
  FileDigests& files;
  std::filesystem::path directory;
  Time now;
  bool no_secrets = false;
  // Digests of the files that are part of the config, and no secret.
  std::string fingerprinted_files{};
  // The hash of each secret file, by its key.
  std::map<std::string, std::size_t> secret_hashes{};
};

// Takes the place of a secret that is excused. It is as long as Auth0's, and valid base64url.
Secret stand_in_secret();

class Value {
 public:
  // `node` is null for a key that is absent; `place` is then its section's.
  Value(LoadContext& context, const YamlNode* node, std::string path, Place place)
      : context_(&context), node_(node), path_(std::move(path)), place_(place) {}

  // Whether the key is in the file.
  explicit operator bool() const { return node_ != nullptr; }

  void fault(std::string_view rule) const;
  void warn(std::string_view concern) const;
  void require() const;
  void add_to_fingerprint(std::string_view content) const {
    context_->fingerprinted_files += sha256_hex(content);
  }
  // Of all that is under this key, and the secret files that have been read for it.
  [[nodiscard]] std::size_t hash() const;
  [[nodiscard]] bool load_has_faults() const { return context_->diagnostics.has_faults(); }
  [[nodiscard]] Time now() const { return context_->now; }

  [[nodiscard]] std::optional<std::string> text() const;
  [[nodiscard]] std::optional<bool> boolean() const;
  [[nodiscard]] std::optional<unsigned> integer(unsigned min, unsigned max) const;
  [[nodiscard]] std::optional<std::size_t> size(std::size_t min, std::size_t max) const;
  [[nodiscard]] std::optional<Duration> duration(Duration min, Duration max) const;
  [[nodiscard]] std::optional<double> percent() const;
  [[nodiscard]] std::optional<Time> time() const;
  [[nodiscard]] std::optional<Rate> rate() const;
  [[nodiscard]] std::optional<SocketAddress> socket_address() const;
  [[nodiscard]] std::optional<std::string> uri(Fragment fragment) const;
  [[nodiscard]] Networks networks() const;

  // The value names a file, from the config's directory.
  [[nodiscard]] std::optional<std::string> file_content(std::size_t max_size = max_file_size) const;
  // If it is excused, a stand-in.
  [[nodiscard]] std::optional<Secret> secret_from_file() const;
  // Whether --no-secrets lets the secret that this key names be absent. If so, that is noted.
  [[nodiscard]] bool is_excused(bool is_absent) const;
  [[nodiscard]] bool is_excused_file() const;
  // The file's content, once it is known to hold certificates.
  [[nodiscard]] std::optional<std::string> certificates() const;

  // Its place among `names`. Any letter case will do.
  [[nodiscard]] std::optional<std::size_t> index_among(
      std::span<const std::string_view> names) const;
  template <NamedEnum Enum>
  [[nodiscard]] std::optional<Enum> keyword() const {
    const auto index = index_among(names_of<Enum>);
    return index ? std::optional(static_cast<Enum>(*index)) : std::nullopt;
  }

  // A list's items. One value on its own is a list of one.
  [[nodiscard]] std::vector<Value> items() const;

 private:
  friend class Section;

  [[nodiscard]] bool is_named_after_client(std::string_view file) const;
  void warn_if_placeholder(std::string_view text) const;
  template <class Parse>
  auto parsed(Parse parse, std::string_view expected) const;

  LoadContext* context_;
  const YamlNode* node_;
  std::string path_;
  Place place_;
};

// A map. Any key that nobody has asked for by the end of its scope is reported as unknown.
class Section {
 public:
  explicit Section(Value value);
  Section(const Section&) = delete;
  Section& operator=(const Section&) = delete;
  ~Section();

  Value operator[](std::string_view key);
  // For a map whose keys are the operator's to choose.
  std::vector<std::pair<std::string, Value>> entries();

 private:
  [[nodiscard]] Value child(const YamlNode* node, std::string_view key) const;
  [[nodiscard]] std::span<const YamlNode> members() const;

  Value value_;
  std::vector<std::string> known_keys_;
  bool any_key_ = false;
};

// Overwrites a default with a value that was given.
template <class Target, class Given>
void set(Target& target, std::optional<Given> given) {
  if (given) target = std::move(*given);
}

}  // namespace bridge
