// The kinds of legacy call that the proxy cannot rewrite.
#pragma once

#include <array>
#include <string_view>

namespace bridge {

struct UnsupportedCall {
  // As metrics and `not_needed` spell it.
  std::string_view name;
  std::string_view description;
  std::string_view alternative;
};

inline constexpr UnsupportedCall touch_id{"touch_id", "a Touch ID login",
                                          "keep a refresh token behind the device's biometrics"};
inline constexpr UnsupportedCall id_token_renewal{"id_token_renewal", "renewal by ID token",
                                                  "renew with a refresh token"};
inline constexpr UnsupportedCall api_delegation{"api_delegation", "delegation to another API",
                                                "get that API's token from your own server"};
// Of a client without `social`. For one with it, the next five say what is left.
inline constexpr UnsupportedCall social_token{
    "social_token", "a login with a social provider's token", "log in through the browser"};
inline constexpr UnsupportedCall google_access_token{
    "google_access_token", "a login with a Google access token",
    "send Google's ID token (in Lock for iOS, set serverClientId)"};
inline constexpr UnsupportedCall twitter_token{"twitter_token", "a login with a Twitter token",
                                               "log in to Twitter through the browser"};
inline constexpr UnsupportedCall weibo_token{"weibo_token", "a login with a Weibo token",
                                             "log in to Weibo through the browser"};
inline constexpr UnsupportedCall other_social_token{
    "other_social_token", "a login on a connection that `social` does not list",
    "log in through the browser (or list the connection, if it is Facebook's or Google's)"};
inline constexpr UnsupportedCall account_linking{"account_linking",
                                                 "linking accounts in a social login",
                                                 "link accounts through the Management API"};
inline constexpr UnsupportedCall unlinking{"unlink", "unlinking an account",
                                           "unlink through the Management API"};
inline constexpr UnsupportedCall code_check{"code_check", "checking a code without logging in",
                                            "log in with the code"};
inline constexpr UnsupportedCall jsonp{"jsonp", "a call that is not a POST, such as JSONP,",
                                       "send a POST"};

inline constexpr std::array unsupported_calls{&touch_id,     &id_token_renewal,    &api_delegation,
                                              &social_token, &google_access_token, &twitter_token,
                                              &weibo_token,  &other_social_token,  &account_linking,
                                              &unlinking,    &code_check,          &jsonp};

}  // namespace bridge
