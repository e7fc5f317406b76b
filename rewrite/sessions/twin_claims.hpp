// Turns a twin's ID token into the one that /delegation would have given, and no more.
#pragma once

#include <string_view>

#include "rewrite/identity/id_token.hpp"
#include "rewrite/sessions/kept_session.hpp"

namespace bridge {

// What `KeptSession::claims_by_scope` records of a token from /delegation.
ClaimNames claims_to_record(const IdToken& old);

struct ClaimComparison {
  // The twin lacks these, or gives them another value.
  ClaimNames different;
  // See `KeptSession::withheld`.
  ClaimNames withheld;
};

// `old` is what /delegation gave for that scope. The call only names the client.
ClaimComparison compare_claims(const Call& call, std::string_view scope, const IdToken& old,
                               const IdToken& twin);

struct TwinClaims {
  Json claims;
  // The attributes that the scope left out. /tokeninfo would still have given them.
  Json rest_of_profile;
  std::chrono::seconds expires_in;
};

TwinClaims claims_by_twin(const Call& call, std::string_view scope, const KeptSession& session,
                          const IdToken& twin);

}  // namespace bridge
