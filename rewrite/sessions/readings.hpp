// Every way in which the tenant might read a call that names an old session.
#pragma once

#include <optional>
#include <set>
#include <string>
#include <string_view>

#include "rewrite/model/call.hpp"

namespace bridge {

// From the body and the query, under any spelling of the name. Empty values are left out.
std::set<std::string> possible_values(const Call& call, std::string_view field);

struct BasicCredential {
  std::string client_id;
  std::string secret;
};

std::optional<BasicCredential> basic_credential_of(const Headers& headers);

// The tenant can only take it as we do: a renewal of this client's own ID token by this token.
bool is_plain_renewal(const Call& call);

// Its words, sorted, each once.
std::string renewal_scope(const Call& call);

bool carries_credential(const Call& call);

// Whether it carries the client's secret, and no other credential.
bool carries_right_secret(const Call& call);

}  // namespace bridge
