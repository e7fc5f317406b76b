// Writes HTTP/1.1 messages, each into one buffer for one system call.
#pragma once

#include <string>

#include "proxy/http/parser.hpp"

namespace bridge {

enum class Persistence : std::uint8_t { implied, keep_alive, close };

// The head, and as much of the body as the request holds.
std::string request_bytes(const Request& request, std::string_view host, Framing framing);

// The head, with room reserved for `reply.body`.
std::string reply_head(const Reply& reply, Framing framing, Persistence persistence);

// A whole reply, for a connection that is refused before its request is read.
std::string closing_reply(const Reply& reply);

void append_body(std::string& out, std::string_view piece, Framing framing);
void append_end_of_body(std::string& out, Framing framing);

}  // namespace bridge
