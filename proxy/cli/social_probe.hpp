// What `check` says of a client's social logins, offline and online.
#pragma once

#include <string>

#include "proxy/cli/probe_line.hpp"
#include "proxy/serving/snapshot.hpp"
#include "proxy/upstream/command_client.hpp"

namespace bridge {

// Such as "Facebook logins on facebook, and Google logins on google-oauth2".
std::string describe(const SocialLogins& social);

// Whether Facebook takes the app's id and secret.
ProbeLine probe_facebook_app(CommandClient& http, const Snapshot& snapshot, const FacebookApp& app);

// Whether the tenant has the exchange on. The token that it is offered is nobody's.
ProbeLine probe_exchange(CommandClient& http, const Snapshot& snapshot, const std::string& id,
                         const Client& client, Provider provider);

}  // namespace bridge
