// What is stored of one old session, and the key that only its refresh token gives.
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>

#include "rewrite/model/keep_sessions.hpp"
#include "rewrite/model/store_request.hpp"

namespace bridge {

using ClaimNames = std::set<std::string, std::less<>>;

struct KeptSession {
  // A modern refresh token for the same user, and the application that it was issued to.
  Secret twin{""};
  std::string second_application{};

  // The rest is what /delegation was seen to demand and to give.
  bool needs_secret = false;
  std::string subject{};
  std::string issuer{};
  std::chrono::seconds lifetime{};
  std::map<std::string, ClaimNames, std::less<>> claims_by_scope{};
  // The twin has these, and /delegation left them out though the scope named them.
  ClaimNames withheld{};

  // When the twin is next compared with /delegation, and whether the last comparison failed.
  Time next_proof{};
  bool failed_proof = false;
};

class SessionKey {
 public:
  SessionKey(std::string_view client_id, std::string_view old_token);

  // The name of the session's row. It does not lead to the key.
  [[nodiscard]] const std::string& name() const { return name_; }

  [[nodiscard]] SessionRow to_row(const KeptSession& session, std::string owner) const;
  // Nothing for a row that was altered, or that is another session's.
  [[nodiscard]] std::optional<KeptSession> open(const SessionRow& row) const;

 private:
  std::string name_;
  Secret key_;
};

// Keyed by the second application's secret, so that a copy of the store names no user.
std::string owner_of(const KeepSessions& second, std::string_view subject);

}  // namespace bridge
