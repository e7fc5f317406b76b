#include "rewrite/exchange/repetition.hpp"

#include "rewrite/syntax/form.hpp"
#include "rewrite/syntax/path.hpp"

namespace bridge {
namespace {

bool redeems_nothing(std::string_view authorize_query) {
  constexpr std::array<std::string_view, 5> single_use{"ticket", "request_uri", "_token",
                                                       "invitation", "verification_code"};
  const std::string query = form_decode(authorize_query);
  return std::ranges::none_of(single_use,
                              [&](auto word) { return query.find(word) != std::string::npos; });
}

}  // namespace

// A query is taken to hold such a thing, unless its path is known to take none.
bool spends_nothing(const Call& call) {
  if (call.route == Route::userinfo) return true;
  if (call.route != Route::pass) return false;
  const auto query = call.request.query();
  if (query.empty()) return true;
  const std::string path = normalise_path(call.request.path());
  constexpr std::array<std::string_view, 6> harmless{"/userinfo", "/.well-known/", "/api/v2/",
                                                     "/client/",  "/v2/logout",    "/oidc/logout"};
  if (path == "/authorize") return redeems_nothing(query);
  return std::ranges::any_of(harmless, [&](auto prefix) { return path.starts_with(prefix); });
}

bool spends_a_credential(const Call& call) {
  if (call.route == Route::legacy) return call.subject.purpose != Purpose::send_code;
  if (call.route == Route::token) return true;
  return call.route == Route::pass && !spends_nothing(call) &&
         normalise_path(call.request.path()).starts_with("/passwordless/verify");
}

}  // namespace bridge
