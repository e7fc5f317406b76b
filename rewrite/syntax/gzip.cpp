#include "rewrite/syntax/gzip.hpp"

#define ZLIB_CONST
#include <zlib.h>

namespace bridge {

std::optional<std::string> inflate_within(std::string_view compressed, std::size_t limit) {
  constexpr int detect_framing = 32;
  std::string text(limit, '\0');
  z_stream stream{};
  if (inflateInit2(&stream, MAX_WBITS + detect_framing) != Z_OK) return std::nullopt;
  stream.next_in = reinterpret_cast<const Bytef*>(compressed.data());
  stream.avail_in = static_cast<uInt>(compressed.size());
  stream.next_out = reinterpret_cast<Bytef*>(text.data());
  stream.avail_out = static_cast<uInt>(text.size());
  const bool complete = inflate(&stream, Z_FINISH) == Z_STREAM_END;
  text.resize(stream.total_out);
  inflateEnd(&stream);
  if (!complete) return std::nullopt;
  return text;
}

}  // namespace bridge
