#include "rewrite/syntax/gzip.hpp"

#define ZLIB_CONST
#include <zlib.h>

#include <algorithm>

namespace bridge {

std::optional<std::string> inflate_within(std::string_view compressed, std::size_t limit) {
  constexpr int detect_framing = 32;
  // Each block's tables take microseconds to build, and a real body has a handful.
  constexpr int max_steps = 512;
  std::string text;
  z_stream stream{};
  if (inflateInit2(&stream, MAX_WBITS + detect_framing) != Z_OK) return std::nullopt;
  stream.next_in = reinterpret_cast<const Bytef*>(compressed.data());
  stream.avail_in = static_cast<uInt>(compressed.size());
  int status = Z_OK;
  for (int step = 0; status == Z_OK && step < max_steps; ++step) {
    if (stream.avail_out == 0) text.resize(std::min(limit, (4 * text.size()) + 1024));
    stream.next_out = reinterpret_cast<Bytef*>(text.data()) + stream.total_out;
    stream.avail_out = static_cast<uInt>(text.size() - stream.total_out);
    status = inflate(&stream, Z_BLOCK);
  }
  text.resize(stream.total_out);
  inflateEnd(&stream);
  if (status != Z_STREAM_END) return std::nullopt;
  return text;
}

}  // namespace bridge
