// POST /passwordless/verify: the documented login, and the check that auth0.js makes before one.
#include "rewrite/endpoints/login.hpp"
#include "rewrite/exchange/forwarding.hpp"
#include "rewrite/exchange/relay.hpp"
#include "rewrite/exchange/replies.hpp"
#include "rewrite/model/endpoint.hpp"
#include "rewrite/model/sdk.hpp"

namespace bridge {
namespace {

bool is_precheck(const Parameters& parameters) {
  return parameters.has("verification_code") && !parameters.has("password");
}

std::string_view without_default_port(std::string_view host) {
  if (host.ends_with(":443")) host.remove_suffix(4);
  return host;
}

// Auth0's own hosted login page makes the pre-check today.
bool is_from_hosted_page(const Request& request) {
  const auto origin = request.headers["origin"];
  const auto scheme_end = origin.find("://");
  const bool same_host = scheme_end != std::string_view::npos &&
                         equals_any_case(without_default_port(origin.substr(scheme_end + 3)),
                                         without_default_port(request.headers["host"]));
  return same_host || sdk_of(request).name.ends_with("-ulp");
}

Subject verify_subject(const Call& call) {
  if (!is_precheck(call.parameters)) return login_subject(call);
  Subject subject = client_subject(call);
  subject.is_legacy = !is_from_hosted_page(call.request);
  subject.purpose = Purpose::precheck;
  return subject;
}

// The caller presents the same code again next, so a grant here would spend it too early.
Step after_precheck(Call& call, TenantResult& result) {
  if (!is_gone(result)) return relay(call, result);
  return Answer{own_reply(200, "{}"), Action::answered, Outcome::success, "precheck"};
}

Step translate_verify(Call& call) {
  if (is_precheck(call.parameters)) return Ask{forwarded_request(call), after_precheck};
  return log_in(call, Realms::passwordless_only);
}

}  // namespace

extern const Endpoint passwordless_verify{.name = "passwordless_verify",
                                          .paths = {"/passwordless/verify"},
                                          .identify = verify_subject,
                                          .translate = translate_verify};

}  // namespace bridge
