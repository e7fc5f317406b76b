// Parses one HTTP/1 message with Beast, and refuses the ambiguous ones that Beast lets through.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "config/settings.hpp"
#include "rewrite/syntax/message.hpp"

namespace bridge {

enum class HttpError : std::uint8_t {
  closed,
  timed_out,
  head_too_large,
  malformed,
  ambiguous_framing,
  bad_host,
  bad_target,
  bad_chunk,
  too_many_headers,
  target_too_long,
  no_memory,
};

struct Framing {
  enum class Kind : std::uint8_t { none, length, chunked, until_close };

  static Framing of_length(std::uint64_t length) { return {Kind::length, length}; }

  Kind kind = Kind::none;
  std::uint64_t length = 0;
};

struct Parsed {
  std::size_t consumed = 0;
  std::optional<HttpError> error{};
};

class Parser {
 public:
  // Each fills in the message it is given, which must outlive it.
  Parser(Request& request, const Limits& limits);
  Parser(Reply& reply, const Limits& limits, bool answers_head);
  Parser(const Parser&) = delete;
  Parser& operator=(const Parser&) = delete;
  ~Parser();

  // What is not consumed must be offered again, with more after it.
  Parsed parse_head(std::string_view input);
  // Appends to `body`, without chunk framing. Trailers are dropped.
  Parsed parse_body(std::string_view input, std::string& body);
  // The peer has closed in good order. False if that cut the message short.
  bool accept_end();

  [[nodiscard]] bool has_head() const;
  [[nodiscard]] bool done() const;
  [[nodiscard]] Framing framing() const;
  [[nodiscard]] bool keeps_alive() const;
  [[nodiscard]] bool is_http_10() const;

  class Beast;

 private:
  std::unique_ptr<Beast> beast_;
};

}  // namespace bridge
