// Keeping old sessions: a client's settings, and what /delegation said of one session.
#pragma once

#include <string>
#include <string_view>

#include "rewrite/model/secret.hpp"
#include "rewrite/syntax/address.hpp"

namespace bridge {

// The second application, which only the proxy has.
struct KeepSessions {
  std::string client_id;
  Secret secret;
};

// A renewal that /delegation has answered. It is acted on after the caller has that answer.
struct OldRenewal {
  [[nodiscard]] bool is_token_unknown() const { return reply.empty(); }

  std::string client_id;
  Secret refresh_token;
  // The body of its success. Empty if it called the token unknown.
  std::string reply{};
  std::string scope{};
  bool has_credential = false;
  // Why a twin could never answer a call like this one; empty if it could.
  std::string_view obstacle{};
  Address end_user{};
};

}  // namespace bridge
