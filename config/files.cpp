#include "config/files.hpp"

#include <fcntl.h>
#include <openssl/sha.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <boost/algorithm/hex.hpp>
#include <cerrno>
#include <system_error>

#include "config/pipes.hpp"
#include "rewrite/syntax/text.hpp"
#include "rewrite/syntax/unicode.hpp"

namespace bridge {
namespace {

using FileFault = tl::unexpected<std::string>;

FileFault system_fault() {
  const int error = errno;
  // In a container, the user is seldom the one who saved the file.
  const auto who =
      error == EACCES ? concat({" (running as user ", std::to_string(geteuid()), ")"}) : "";
  return FileFault(std::generic_category().message(error) + who);
}

tl::expected<std::string, std::string> read_all(int descriptor, std::size_t max_size) {
  struct stat status{};
  if (fstat(descriptor, &status) != 0) return system_fault();
  if (S_ISFIFO(status.st_mode)) return read_pipe_once(descriptor, status, max_file_size);
  if (!S_ISREG(status.st_mode)) return FileFault("not a regular file");
  std::string content;
  std::array<char, 16384> block{};
  for (;;) {
    const auto size = ::read(descriptor, block.data(), block.size());
    if (size < 0) return system_fault();
    if (size == 0) return content;
    content.append(block.data(), static_cast<std::size_t>(size));
    if (content.size() > max_size)
      return FileFault(concat({"larger than ", std::to_string(max_size >> 20U), " MiB"}));
  }
}

}  // namespace

tl::expected<std::string, std::string> read_file(const std::filesystem::path& path,
                                                 std::size_t max_size) {
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  if (descriptor < 0) return system_fault();
  auto content = read_all(descriptor, max_size);
  close(descriptor);
  return content;
}

tl::expected<Secret, std::string> parse_secret(std::string_view saved) {
  const std::string text = decode_text(saved);
  const auto secret = trim(text);
  if (secret.empty()) return FileFault("it is empty");
  if (!is_utf8(secret) ||
      std::ranges::any_of(secret, [](char c) { return c >= '\0' && c < ' '; })) {
    return FileFault("it must be one line of text");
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
  auto content = read_file(path, max_size);
  digests_[{path, max_size}] = content ? sha256_hex(*content) : content.error();
  return content;
}

FileDigests FileDigests::current() const {
  FileDigests now;
  for (const auto& [file, digest] : digests_) now.read(file.first, file.second);
  return now;
}

}  // namespace bridge
