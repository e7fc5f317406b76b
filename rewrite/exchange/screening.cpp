#include "rewrite/exchange/screening.hpp"

#include "rewrite/exchange/replies.hpp"
#include "rewrite/syntax/header_name.hpp"

namespace bridge {
namespace {

// One deployment may stand behind another, as it does while traffic is being moved.
constexpr unsigned max_own_hops = 3;

// The reply would echo the request, with the custom domain's key in it.
bool asks_for_echo(std::string_view method) {
  return equals_any_case(method, "TRACE") || equals_any_case(method, "TRACK");
}

bool overrides_method(std::string_view name) {
  return is_any_of(name, {"x-http-method-override", "x-http-method", "x-method-override"});
}

unsigned own_hops_in(std::string_view via) {
  unsigned hops = 0;
  while (!via.empty()) hops += trim(take_until(via, ',')) == own_via ? 1U : 0U;
  return hops;
}

Answer echo_refused() {
  Reply reply = own_error(405, "invalid_request", "TRACE is not passed on");
  reply.headers.add("Allow", "GET, HEAD, POST, PUT, PATCH, DELETE, OPTIONS");
  return {std::move(reply), Action::answered, Outcome::invalid_request, "trace"};
}

}  // namespace

std::optional<Answer> screen(const Request& request) {
  if (asks_for_echo(request.method)) return echo_refused();
  unsigned own_hops = 0;
  for (auto [name, value] : request.headers) {
    if (equals_any_case(name, "via")) own_hops += own_hops_in(value);
    while (overrides_method(name) && !value.empty()) {
      if (asks_for_echo(trim(take_until(value, ',')))) return echo_refused();
    }
  }
  if (own_hops < max_own_hops) return std::nullopt;
  return Answer{own_error(508, "temporarily_unavailable",
                          "the request is in a loop: the tenant's name leads back to this proxy"),
                Action::answered, Outcome::upstream_error, loop_reason};
}

}  // namespace bridge
