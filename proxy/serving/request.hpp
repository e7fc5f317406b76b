// The path of one request, from its first byte to its line in the log.
#pragma once

#include "proxy/http/inbound.hpp"
#include "proxy/serving/handshake.hpp"
#include "proxy/serving/worker.hpp"

namespace bridge {

Task<Next> serve_request(Worker& worker, Stream& stream, Peer peer);

}  // namespace bridge
