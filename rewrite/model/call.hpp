// One request and what has been learnt about it, phase by phase.
#pragma once

#include <cstdint>
#include <string>

#include "rewrite/model/caller.hpp"
#include "rewrite/model/decision.hpp"
#include "rewrite/model/outcome.hpp"
#include "rewrite/model/policy.hpp"
#include "rewrite/syntax/parameters.hpp"

namespace bridge {

struct Endpoint;

enum class Route : std::uint8_t {
  pass,       // none of our business: streamed
  token,      // /oauth/token: read for metrics, then passed on
  start,      // /passwordless/start: read, may get a secret, then passed on
  userinfo,   // /userinfo, with `legacy.userinfo`: its reply gains the old profile
  revoke,     // /oauth/revoke, for a client with `keep_sessions`: its twin ends first
  preflight,  // CORS preflight for a legacy path
  legacy,
};

enum class Purpose : std::uint8_t { other, login, send_code, precheck };

// Whose call it is, as far as the call says. None of this is verified.
struct Subject {
  bool is_legacy = true;
  Purpose purpose = Purpose::other;
  std::string client_id{};
  std::string user{};
  // The parameter that the client id was read from.
  std::string_view named_by = "client_id";
};

// What the operator should hear about, gathered on the way.
struct Notes {
  bool secret_added = false;
  // The tenant issued a token to this client, so its id is real.
  bool client_accepted = false;
  bool fell_back = false;
  // It was forwarded, but would have ended as well with the tenant's switch off.
  bool old_endpoint_not_needed = false;
  // It was forwarded in a rollback, and the old endpoint said that it is off.
  bool found_endpoint_off = false;
  bool refresh_token_rotated = false;
  // The tokens carry API scopes that neither the caller nor the config asked for.
  bool unrequested_scopes = false;
  unsigned dropped_scopes = 0;
  unsigned dropped_parameters = 0;
};

struct Call {
  const Policy& policy;
  const Request& request;
  Time now;

  Caller caller{};
  Route route = Route::pass;
  const Endpoint* endpoint = nullptr;
  // False if the body is left on the connection, to be streamed.
  bool body_read = false;
  Parameters parameters{};
  Subject subject{};
  // Null for a client that the config does not list.
  const Client* client = nullptr;
  Decision decision{};
  Notes notes{};
};

}  // namespace bridge
