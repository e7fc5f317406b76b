#include "proxy/migration/clients/incomplete_call.hpp"

namespace bridge {
namespace {

// The name is enough: a real app sends its form even if the user left it empty.
bool names_user_or_credential(const Parameters& parameters) {
  constexpr std::array<std::string_view, 9> parts{"user",  "password", "token",     "code", "otp",
                                                  "email", "phone",    "assertion", "login"};
  return std::ranges::any_of(parameters.all(), [&](const Json::Member& parameter) {
    return std::ranges::any_of(
        parts, [&](std::string_view part) { return contains_any_case(parameter.name, part); });
  });
}

}  // namespace

bool is_incomplete(const Call& call) {
  if (call.notes.client_accepted || !call.body_read) return false;
  if (names_user_or_credential(call.parameters)) return false;
  const bool body_not_understood =
      !call.request.body.empty() &&
      (!call.parameters.error().empty() || call.parameters.source() == Parameters::Source::query);
  if (body_not_understood || call.request.headers.count("authorization") > 0) return false;
  const Parameters query = Parameters::of_query(call.request.query());
  return query.error().empty() && !names_user_or_credential(query);
}

}  // namespace bridge
