#include "proxy/http/reading.hpp"

#include "proxy/http/wire.hpp"

namespace bridge {
namespace {

HttpError error_of(Io status) {
  if (status == Io::no_memory) return HttpError::no_memory;
  return status == Io::timed_out ? HttpError::timed_out : HttpError::closed;
}

}  // namespace

Task<MaybeError> read_head(Stream& stream, Parser& parser) {
  for (;;) {
    const Parsed parsed = parser.parse_head(stream.input());
    stream.consume(parsed.consumed);
    if (parsed.error || parser.has_head()) co_return parsed.error;
    const Io status = co_await stream.fill();
    if (status != Io::ok) co_return error_of(status);
  }
}

MaybeError take_body(Stream& stream, Parser& parser, std::string& body) {
  const Parsed parsed = parser.parse_body(stream.input(), body);
  stream.consume(parsed.consumed);
  return parsed.error;
}

Task<MaybeError> read_body(Stream& stream, Parser& parser, std::string& body, std::size_t limit) {
  for (;;) {
    const MaybeError error = take_body(stream, parser, body);
    if (error || parser.done() || body.size() > limit) co_return error;
    const Io status = co_await stream.fill();
    if (status == Io::closed && parser.accept_end()) co_return std::nullopt;
    if (status != Io::ok) co_return error_of(status);
  }
}

Task<CopyResult> copy_body(Stream& from, Parser& parser, Stream& to, Framing framing,
                           Duration silence) {
  // Only the side that we wait for can be late, also for a task that copies the other way.
  const auto allow_silence = [silence](Stream& awaited, Stream& other) {
    awaited.socket().allow_silence(silence);
    other.socket().set_deadline(Instant::max());
  };
  CopyResult result;
  std::string piece;
  std::string out;
  while (!parser.done() && !result.writing_failed) {
    piece.clear();
    out.clear();
    allow_silence(from, to);
    result.reading = co_await read_body(from, parser, piece, 0);
    if (result.reading) break;
    append_body(out, piece, framing);
    if (parser.done()) append_end_of_body(out, framing);
    allow_silence(to, from);
    const Io written = co_await to.write(out);
    result.writing_failed = written != Io::ok;
  }
  if (!result.reading) from.socket().allow_silence(silence);
  co_return result;
}

}  // namespace bridge
