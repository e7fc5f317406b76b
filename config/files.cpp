#include "config/files.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <openssl/sha.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <boost/algorithm/hex.hpp>
#include <cerrno>
#include <ctime>
#include <mutex>
#include <system_error>

#include "rewrite/syntax/text.hpp"
#include "rewrite/syntax/unicode.hpp"

namespace bridge {
namespace {

using FileText = tl::expected<std::string, std::string>;
using FileError = tl::unexpected<std::string>;

FileError last_system_error() {
  const int error = errno;
  // In a container, the user is seldom the one who saved the file.
  const auto who = error == EACCES ? fmt::format(" (running as user {})", geteuid()) : "";
  return FileError(std::generic_category().message(error) + who);
}

FileText read_to_end(int descriptor, std::size_t max_size) {
  constexpr int most_silence_ms = 30'000;
  std::string text;
  std::array<char, 16384> block{};
  for (;;) {
    const auto size = ::read(descriptor, block.data(), block.size());
    if (size == 0) return text;
    pollfd input{descriptor, POLLIN, 0};
    if (size > 0) {
      text.append(block.data(), static_cast<std::size_t>(size));
    } else if (errno != EAGAIN) {
      return last_system_error();
    } else if (poll(&input, 1, most_silence_ms) == 0) {
      return FileError("a pipe that was silent for 30s");
    }
    if (text.size() > max_size)
      return FileError(fmt::format("larger than {} MiB", max_size >> 20U));
  }
}

// A pipe, such as `--config <(...)`, can be read only once, and a reload reads every file again.
FileText read_pipe_once(int descriptor, const struct stat& status, std::size_t max_size) {
  static std::mutex mutex;
  static std::map<std::pair<dev_t, ino_t>, FileText> kept;
  const std::scoped_lock lock(mutex);
  const std::pair pipe(status.st_dev, status.st_ino);
  if (const auto found = kept.find(pipe); found != kept.end()) return found->second;
  const FileText text = read_to_end(descriptor, max_size);
  if (text && text->empty()) return FileError("not a regular file, but a pipe with nothing in it");
  // A failure is kept too: what is left in the pipe is only a part of its text.
  return kept[pipe] = text;
}

FileText read_all(int descriptor, std::size_t max_size) {
  struct stat status{};
  if (fstat(descriptor, &status) != 0) return last_system_error();
  if (S_ISFIFO(status.st_mode)) return read_pipe_once(descriptor, status, max_size);
  if (!S_ISREG(status.st_mode)) return FileError("not a regular file");
  return read_to_end(descriptor, max_size);
}

// Every write updates ctime, which no program can set. But its clock is
// coarse, so a file that has just changed may change again unseen.
std::string settled_status(const std::filesystem::path& path) {
  constexpr std::time_t seconds_to_settle = 3;
  struct stat status{};
  if (stat(path.c_str(), &status) != 0 || !S_ISREG(status.st_mode) ||
      status.st_ctim.tv_sec + seconds_to_settle > std::time(nullptr))
    return {};
  return fmt::format("{} {} {} {}.{}", status.st_dev, status.st_ino, status.st_size,
                     status.st_ctim.tv_sec, status.st_ctim.tv_nsec);
}

}  // namespace

tl::expected<std::string, std::string> read_file(const std::filesystem::path& path,
                                                 std::size_t max_size) {
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  if (descriptor < 0) return last_system_error();
  auto content = read_all(descriptor, max_size);
  close(descriptor);
  return content;
}

tl::expected<Secret, std::string> parse_secret(std::string_view saved) {
  const std::string text = decode_text(saved);
  const auto secret = trim(text);
  if (secret.empty()) return FileError("it is empty");
  if (!is_utf8(secret) ||
      std::ranges::any_of(secret, [](char c) { return c >= '\0' && c < ' '; })) {
    return FileError("it must be one line of text");
  }
  return Secret(std::string(secret));
}

std::string sha256_hex(std::string_view bytes) {
  std::array<unsigned char, SHA256_DIGEST_LENGTH> digest{};
  SHA256(reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size(), digest.data());
  std::string hex;
  boost::algorithm::hex_lower(digest, std::back_inserter(hex));
  return hex;
}

tl::expected<std::string, std::string> FileDigests::read(const std::filesystem::path& path,
                                                         std::size_t max_size) {
  const std::string status = settled_status(path);
  auto content = read_file(path, max_size);
  versions_[{path, max_size}] =
      content ? Version{sha256_hex(*content), status} : Version{content.error(), ""};
  return content;
}

FileDigests FileDigests::current() const {
  FileDigests now;
  for (const auto& [file, version] : versions_) {
    if (!version.status.empty() && version.status == settled_status(file.first)) {
      now.versions_.emplace(file, version);
    } else {
      now.read(file.first, file.second);
    }
  }
  return now;
}

}  // namespace bridge
