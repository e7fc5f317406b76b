#include "proxy/upstream/tunnel.hpp"

#include <fmt/core.h>
#include <gtest/gtest.h>

namespace bridge {

TEST(Tunnel, AReplyEndsWithItsHeadWhateverThatSays) {
  for (const std::string_view head :
       {"HTTP/1.0 200 Connection established\r\n\r\n", "HTTP/1.1 200\r\nContent-Length: 5\r\n\r\n",
        "HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n"}) {
    const TunnelReply reply = parse_tunnel_reply(fmt::format("{}hello", head));
    EXPECT_EQ(std::pair(reply.status, reply.size), std::pair(200U, head.size())) << head;
    EXPECT_EQ(parse_tunnel_reply(head.substr(0, head.size() - 1)).state,
              TunnelReply::State::incomplete);
  }
  EXPECT_EQ(parse_tunnel_reply(std::string(20000, 'H')).state, TunnelReply::State::invalid);
}

}  // namespace bridge
