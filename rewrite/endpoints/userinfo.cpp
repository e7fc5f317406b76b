#include "rewrite/endpoints/userinfo.hpp"

#include "rewrite/exchange/forwarding.hpp"
#include "rewrite/exchange/relay.hpp"
#include "rewrite/identity/old_profile.hpp"

namespace bridge {
namespace {

// They would describe the body as the tenant sent it.
Headers without_validators(const Headers& headers) {
  constexpr std::array<std::string_view, 4> validators{"etag", "content-md5", "content-digest",
                                                       "digest"};
  Headers kept;
  for (const Field field : headers) {
    if (!is_one_of(lower(field.name), validators)) kept.add(field);
  }
  return kept;
}

Step after_userinfo(Call& call, TenantResult& result) {
  Answer answer = relay(call, result);
  Reply& reply = answer.reply;
  const auto claims = reply.status == 200 ? Json::parse(reply.body).value_or(Json()) : Json();
  // An old access token gets the old profile anyway, which has no `sub`.
  if (claims["sub"].string().empty()) return answer;
  reply.body = with_old_profile(claims).dump();
  reply.headers = without_validators(reply.headers);
  return answer;
}

}  // namespace

bool wants_old_userinfo(const Call& call) {
  return call.policy.legacy.userinfo &&
         (call.request.method == "GET" || call.request.method == "POST");
}

Step ask_for_userinfo(Call& call) { return Ask{forwarded_request(call), after_userinfo}; }

}  // namespace bridge
