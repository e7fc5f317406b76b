#include "config/pipes.hpp"

#include <poll.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <map>
#include <mutex>
#include <system_error>

namespace bridge {
namespace {

using PipeText = tl::expected<std::string, std::string>;

PipeText read_to_end(int descriptor, std::size_t max_size) {
  constexpr int most_silence_ms = 30'000;
  std::string text;
  std::array<char, 16384> block{};
  for (;;) {
    const auto size = read(descriptor, block.data(), block.size());
    if (size == 0) return text;
    pollfd input{descriptor, POLLIN, 0};
    if (size > 0) {
      text.append(block.data(), static_cast<std::size_t>(size));
    } else if (errno != EAGAIN) {
      return tl::unexpected<std::string>(std::generic_category().message(errno));
    } else if (poll(&input, 1, most_silence_ms) == 0) {
      return tl::unexpected<std::string>("a pipe that was silent for 30s");
    }
    if (text.size() > max_size)
      return tl::unexpected<std::string>("larger than " + std::to_string(max_size >> 20U) + " MiB");
  }
}

}  // namespace

PipeText read_pipe_once(int descriptor, const struct stat& status, std::size_t max_size) {
  static std::mutex mutex;
  static std::map<std::pair<dev_t, ino_t>, PipeText> kept;
  const std::scoped_lock lock(mutex);
  const std::pair pipe(status.st_dev, status.st_ino);
  if (const auto found = kept.find(pipe); found != kept.end()) return found->second;
  const PipeText text = read_to_end(descriptor, max_size);
  if (text && text->empty())
    return tl::unexpected<std::string>("not a regular file, but a pipe with nothing in it");
  // A failure is kept too: what is left in the pipe is only a part of its text.
  return kept[pipe] = text;
}

}  // namespace bridge
