// The replies that the proxy writes, in the shape that old clients read.
#pragma once

#include "rewrite/model/step.hpp"

namespace bridge {

// Both members are always strings: some old SDKs crash on anything else.
std::string error_body(std::string_view error, std::string_view description);

// These two reveal nothing about a login, so any origin may read them.
Reply own_reply(unsigned status, std::string json);
Reply own_error(unsigned status, std::string_view error, std::string_view description);

// Our JSON with the tenant's cookies, rate-limit headers and CORS verdict.
Reply reply_after(const Reply& tenant, unsigned status, std::string json);

Answer bad_request(std::string_view description);
Answer outage(UpstreamError error, Action action);
// The call was not sent to the tenant.
Answer caller_gone();
// The same failure as a 503, so that the app keeps its token. It is counted and logged as it was.
Answer try_again_later(Answer refusal);
Answer too_many_requests(Duration wait);
Answer rejection(const Call& call);
Answer preflight_answer(const Request& request);

// Deprecation, Sunset and Link, readable by a page that may read the reply.
void add_deprecation_headers(const Call& call, Headers& headers);

}  // namespace bridge
