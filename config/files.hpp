// Reads the config and the files it names, and remembers what they held.
#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <tl/expected.hpp>

#include "rewrite/model/secret.hpp"

namespace bridge {

constexpr std::size_t max_file_size = std::size_t{1024} * 1024;

// The error says why, without the path.
tl::expected<std::string, std::string> read_file(const std::filesystem::path& path,
                                                 std::size_t max_size = max_file_size);

// One line, however it was saved. Line breaks and spaces round it are not part of it.
tl::expected<Secret, std::string> parse_secret(std::string_view saved);

std::string sha256_hex(std::string_view bytes);

// Compares content: a swapped ConfigMap can keep a file's size and time of modification.
class FileDigests {
 public:
  tl::expected<std::string, std::string> read(const std::filesystem::path& path,
                                              std::size_t max_size = max_file_size);

  // The same files, as they are now. One whose status has not changed is not read again.
  [[nodiscard]] FileDigests current() const;
  bool operator==(const FileDigests&) const = default;

 private:
  struct Version {
    bool operator==(const Version& other) const { return digest == other.digest; }

    std::string digest;
    // The file's status just before it was read. Empty if that cannot stand for the content.
    std::string status;
  };

  // By path and limit on size.
  std::map<std::pair<std::filesystem::path, std::size_t>, Version> versions_;
};

}  // namespace bridge
