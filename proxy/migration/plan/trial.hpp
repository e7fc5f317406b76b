// Compares what one user got from the old endpoints and from rewritten calls, by names alone.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "proxy/migration/clients/observations/behaviour.hpp"
#include "rewrite/identity/id_token.hpp"

namespace bridge {

// All that one login led to.
struct TrialSide {
  // Why there was no login; empty if there was one.
  std::string failure{};
  // The reason word of that answer, if it has one.
  std::string reason{};
  std::optional<IdToken> token{};
  std::size_t token_bytes = 0;
  // Each is null if it could not be had.
  Json profile{};
  Json userinfo{};
  bool has_refresh_token = false;
  std::optional<IdToken> refreshed_token{};
  std::string refresh_reason{};
  bool rotated = false;
  bool unrequested_scopes = false;
};

struct Trial {
  const Policy& policy;
  const Client& client;
  // As the app would send it.
  std::string scope;
  // Absent if the old endpoint is off.
  std::optional<TrialSide> old{};
  TrialSide rewritten{};
  // The status with which the old endpoint showed itself off; else zero.
  unsigned off_status = 0;
  // Whether the refresh grant took the old endpoint's refresh token, if that was tried.
  std::optional<bool> old_refresh_token_works{};
  // Both logins are made with one token from a social provider.
  bool is_social = false;
};

struct TrialRow {
  enum class Remark : std::uint8_t { none, differs, not_needed, lost };

  std::string_view section;
  std::string name;
  std::string old;
  std::string rewritten;
  Remark remark = Remark::none;
};

struct Assumption {
  [[nodiscard]] std::string_view result() const {
    if (!holds) return "untested";
    return *holds ? "confirmed" : "contradicted";
  }

  std::string_view text;
  // Absent if this trial could not tell.
  std::optional<bool> holds;
};

std::vector<TrialRow> compare_readings(const Trial& trial);

// Those of the manual that no live tenant had confirmed.
std::vector<Assumption> check_assumptions(const Trial& trial);

// Why the trial could not be made. `not_needed` excuses none of these.
std::vector<std::string> failures_of(const Trial& trial);
NameSet lost_names(const Trial& trial);
std::vector<std::string> warnings_of(const Trial& trial);
// Both logins that could be made worked, and nothing is lost.
bool is_success(const Trial& trial);

// As `try --format json` prints it.
Json to_json(const Trial& trial);

}  // namespace bridge
