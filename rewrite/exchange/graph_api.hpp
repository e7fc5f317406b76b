// The requests that go to Facebook's Graph API, and what its replies mean.
// Their targets hold tokens and the app's secret, and must never be shown.
#pragma once

#include <cstdint>
#include <string_view>

#include "rewrite/model/step.hpp"

namespace bridge {

Outgoing debug_token_request(const FacebookApp& app, std::string_view token);
// Succeeds if Facebook takes the app's id and secret.
Outgoing app_secret_request(const FacebookApp& app);
// Converts a user's token into one that proves a login and grants nothing. It needs no secret.
Outgoing session_token_request(const FacebookApp& app, std::string_view token);
Outgoing profile_request(const FacebookApp& app, std::string_view token, std::string_view user_id);

struct GraphReply {
  enum class Kind : std::uint8_t {
    ok,
    // One of the request's tokens is bad or has expired. The reply does not say which.
    bad_token,
    // Something else in the request was refused, such as another app's token or a wrong proof.
    refused,
    // No reply, an unreadable one, a rate limit, or an error of Facebook's own.
    outage,
  };

  static GraphReply of(const TenantResult& result);

  Kind kind = Kind::outage;
  Json body{};
  // The reason to log if the reply turns out to be unusable.
  std::string_view reason = "facebook_bad_reply";
};

}  // namespace bridge
