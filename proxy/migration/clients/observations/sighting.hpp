// Extracts what one call shows about its app.
#pragma once

#include "proxy/migration/clients/health/attempt.hpp"
#include "proxy/migration/clients/observations/observations.hpp"
#include "proxy/migration/clients/people/person.hpp"

namespace bridge {

struct SeenReply {
  Surface surface = Surface::token;
  Side side = Side::old;
  NameSet names{};
  std::size_t bytes = 0;
  // Of a login.
  std::string connection{};
};

struct SeenForm {
  std::string algorithm;
  std::string issuer;
  std::optional<Duration> lifetime{};
  // Empty unless it is an old token, and the config has the secret.
  std::string secret_encoding{};
  std::size_t secret_hash = 0;
};

// How a rewritten login or renewal ended.
struct GrantOutcome {
  GrantKind grant = GrantKind::otp;
  // A hash of the username or the token.
  PersonHash user = 0;
  // The log's reason. Empty if the call was served.
  std::string_view error{};
  // The caller's own code, password or secret was wrong.
  bool is_callers_error = false;
  // A hash of the address, if anyone could have caused the error under a made-up name.
  std::optional<PersonHash> address{};
};

struct Sighting {
  // A person's hash. For a call that names none, that of its recipient or its address.
  PersonHash who = 0;
  bool is_person = false;
  // Equal for calls that differ only in values.
  std::size_t shape = 0;
  std::vector<Behaviour> behaviours{};
  std::optional<SeenReply> reply{};
  std::optional<SeenForm> form{};
  std::optional<GrantOutcome> outcome{};
  // The reason, if the old endpoint served it after its grant was refused.
  std::string fallback{};
  // To know the app again when it calls /userinfo, which names no client.
  std::string access_token{};
  // Set for a login that depends on `add_secret_for`. It outlives the sighting.
  const Call* secret_login = nullptr;
};

// Fills in only `who`, `is_person` and `shape`, which is cheap enough for every login. Returns
// nothing for a call that the tenant did not accept and that tried no new grant.
std::optional<Sighting> glance_at(const Call& call, const Answer& answer,
                                  const std::optional<Person>& person);

// Fills in the rest.
void look_closely(const Call& call, const Answer& answer, const std::optional<Attempt>& attempt,
                  Sighting& sighting);

// Of the claims in a token or the fields in a profile, those that an app could miss.
bool is_worth_tracking(std::string_view claim);

}  // namespace bridge
