// POST /passwordless/verify: the documented login, and the check that auth0.js makes before one.
#include <fmt/core.h>

#include "rewrite/endpoints/login.hpp"
#include "rewrite/exchange/credentials.hpp"
#include "rewrite/exchange/relay.hpp"
#include "rewrite/exchange/replies.hpp"
#include "rewrite/model/endpoint.hpp"
#include "rewrite/model/sdk.hpp"
#include "rewrite/syntax/form.hpp"
#include "rewrite/syntax/forwarded.hpp"

namespace bridge {
namespace {

bool is_precheck(const Parameters& parameters) {
  return parameters.has("verification_code") && !parameters.has("password") &&
         !parameters.has_too_many();
}

std::string_view without_default_port(std::string_view host) {
  if (host.ends_with(":443")) host.remove_suffix(4);
  if (host.ends_with(":80")) host.remove_suffix(3);
  return host;
}

// A balancer that replaces `Host` keeps the browser's in one of the others.
bool was_addressed_to(std::string_view host, const Headers& headers) {
  const auto is_it = [&](std::string_view named) {
    return equals_any_case(without_default_port(named), without_default_port(host));
  };
  for (auto [name, value] : headers) {
    const bool pairs = equals_any_case(name, "forwarded");
    const bool plain = equals_any_case(name, "host") || equals_any_case(name, "x-forwarded-host") ||
                       equals_any_case(name, "x-original-host");
    while ((pairs || plain) && !value.empty()) {
      const auto entry = take_last(value, ',');
      if (!entry.empty() && is_it(pairs ? pair_value(entry, "host").value_or("?") : entry))
        return true;
    }
  }
  return false;
}

// The hosted page is at /login, with the client and the login's state in its query.
bool is_hosted_page_url(std::string_view url, std::string_view origin) {
  if (take_until(url, '?') != fmt::format("{}/login", origin)) return false;
  return !first_form_value(url, "client").empty() && !first_form_value(url, "state").empty();
}

// Auth0's own hosted login page makes the pre-check today.
bool is_from_hosted_page(const Call& call) {
  const Request& request = call.request;
  const Headers& headers = request.headers;
  const auto origin = headers["origin"];
  const auto scheme_end = origin.find("://");
  if (scheme_end != std::string_view::npos &&
      (origin == call.policy.upstream_origin ||
       was_addressed_to(origin.substr(scheme_end + 3), headers) ||
       is_hosted_page_url(headers["referer"], origin))) {
    return true;
  }
  return headers["sec-fetch-site"] == "same-origin" || sdk_of(request).name.ends_with("-ulp");
}

// Only auth0.js is known to present the code again. Any other caller may take a 200 for a login.
bool is_from_auth0_js(const Call& call) {
  constexpr std::array<std::string_view, 3> browser_sdks{"auth0.js", "lock.js",
                                                         "lock-passwordless.js"};
  const Headers& headers = call.request.headers;
  if (has_credential_parameter(call.parameters) || !headers["authorization"].empty()) return false;
  return !headers["origin"].empty() || is_one_of(sdk_of(call.request).name, browser_sdks);
}

Subject verify_subject(const Call& call) {
  if (!is_precheck(call.parameters)) return login_subject(call);
  Subject subject = client_subject(call);
  subject.is_legacy = !is_from_hosted_page(call);
  subject.purpose = Purpose::precheck;
  return subject;
}

// The caller presents the same code again next, so a grant here would spend it too early.
Step after_precheck(Call& call, TenantResult& result) {
  call.notes.old_endpoint_not_needed = true;
  if (!is_gone(result)) return relay(call, result);
  return Answer{own_reply(200, "{}"), Action::answered, Outcome::success, "precheck"};
}

Step translate_verify(Call& call) {
  if (!is_precheck(call.parameters)) return log_in(call, Realms::passwordless_only);
  return ask_old_endpoint(call, after_precheck);
}

const UnsupportedCall* unsupported_verify(const Call& call) {
  return is_precheck(call.parameters) && !is_from_auth0_js(call) ? &code_check : nullptr;
}

}  // namespace

extern const Endpoint passwordless_verify{.name = "passwordless_verify",
                                          .paths = {"/passwordless/verify"},
                                          .login = Login::code,
                                          .names_user = true,
                                          .reply = Holds::tokens,
                                          .identify = verify_subject,
                                          .translate = translate_verify,
                                          .unsupported = unsupported_verify};

}  // namespace bridge
