// Plays an old app, taking each call through the flows that serve, with no listener between.
#pragma once

#include "proxy/migration/clients/observations/observations.hpp"
#include "proxy/serving/snapshot.hpp"
#include "proxy/upstream/command_client.hpp"
#include "rewrite/model/step.hpp"

namespace bridge {

struct LocalReply : Answer {
  Json json;
  Notes notes;
};

class LocalApp {
 public:
  // The client gets its secret added if any caller would.
  LocalApp(const Snapshot& snapshot, const std::string& client_id);

  // The rewritten side is as it will be once the old endpoints are off.
  // A JSON POST. Throws std::runtime_error if the tenant cannot be reached.
  LocalReply post(Side side, std::string_view path, const Json& body);
  LocalReply get_userinfo(std::string_view access_token);

 private:
  LocalReply serve_locally(Side side, const Request& request);
  TenantResult send_once(const Outgoing& outgoing);

  const Snapshot& snapshot_;
  Policy policy_;
  CommandClient client_;
};

}  // namespace bridge
