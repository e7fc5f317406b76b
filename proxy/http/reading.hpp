// Feeds a parser from a stream, and copies a body from one stream to another.
#pragma once

#include "proxy/http/parser.hpp"
#include "proxy/io/stream.hpp"

namespace bridge {

using MaybeError = std::optional<HttpError>;

Task<MaybeError> read_head(Stream& stream, Parser& parser);

// Appends to `body` what has already arrived.
MaybeError take_body(Stream& stream, Parser& parser, std::string& body);

// Appends to `body` until the message ends or `body` is longer than `limit`.
Task<MaybeError> read_body(Stream& stream, Parser& parser, std::string& body, std::size_t limit);

struct CopyResult {
  MaybeError reading{};
  bool writing_failed = false;
};

// Copies the rest of a body in flat memory. Each side may be silent for `silence`.
Task<CopyResult> copy_body(Stream& from, Parser& parser, Stream& to, Framing framing,
                           Duration silence);

}  // namespace bridge
