#include "proxy/serving/health.hpp"

namespace bridge {

// OPTIONS is what HAProxy asks by default.
Reply health_reply(const Request& request, const Meters& meters) {
  Reply reply = meters.draining ? Reply{503, {}, "draining\n"} : Reply{200, {}, "ready\n"};
  if (request.method != "GET" && request.method != "HEAD" && request.method != "OPTIONS") {
    reply = {405, {}, "a health check is a GET or a HEAD\n"};
    reply.headers.add("Allow", "GET, HEAD");
  }
  reply.headers.add("Content-Type", "text/plain; charset=utf-8");
  reply.headers.add("Cache-Control", "no-store");
  reply.headers.add("X-Content-Type-Options", "nosniff");
  return reply;
}

}  // namespace bridge
