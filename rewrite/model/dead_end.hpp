// The forms of legacy call that no grant can stand in for.
#pragma once

#include <array>
#include <string_view>

namespace bridge {

struct DeadEnd {
  // As traits and `not_needed` spell it.
  std::string_view name;
  std::string_view description;
  std::string_view alternative;
};

inline constexpr DeadEnd touch_id{"touch_id", "a Touch ID login",
                                  "keep a refresh token behind the device's biometrics"};
inline constexpr DeadEnd id_token_renewal{"id_token_renewal", "renewal by ID token",
                                          "renew with a refresh token"};
inline constexpr DeadEnd api_delegation{"api_delegation", "delegation to another API",
                                        "get that API's token from your own server"};
inline constexpr DeadEnd social_token{"social_token", "a login with a social provider's token",
                                      "log in through the browser"};
inline constexpr DeadEnd unlinking{"unlink", "unlinking an account",
                                   "unlink through the Management API"};
inline constexpr DeadEnd code_check{"code_check", "checking a code without logging in",
                                    "log in with the code"};
inline constexpr DeadEnd jsonp{"jsonp", "a call that is not a POST, such as JSONP,", "send a POST"};

inline constexpr std::array dead_ends{&touch_id,  &id_token_renewal, &api_delegation, &social_token,
                                      &unlinking, &code_check,       &jsonp};

}  // namespace bridge
