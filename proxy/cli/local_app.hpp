// Plays an old app, taking each call through the flows that serve, with no listener between.
#pragma once

#include "proxy/migration/clients/observations/observations.hpp"
#include "proxy/serving/snapshot.hpp"
#include "proxy/sessions/store.hpp"
#include "proxy/upstream/command_client.hpp"
#include "rewrite/model/step.hpp"

namespace bridge {

struct LocalReply : Answer {
  Json json;
  Notes notes;
};

// Whatever reaches the tenant throws std::runtime_error if it cannot.
class LocalApp {
 public:
  // The client gets its secret added if any caller would.
  LocalApp(const Snapshot& snapshot, const std::string& client_id);

  static Request json_post(std::string_view path, const Json& body);
  LocalReply post(Side side, std::string_view path, const Json& body);
  LocalReply get_userinfo(std::string_view access_token);

  // The rewritten side is as it will be once the old endpoints are off, and uses no twin.
  [[nodiscard]] Call call_for(Side side, const Request& request) const;
  // Twins are kept in memory, and never in the real store.
  Answer finish(Call& call, Step step);
  TenantResult send_once(const Outgoing& outgoing);

 private:
  LocalReply serve_locally(Side side, const Request& request);

  const Snapshot& snapshot_;
  Policy policy_;
  Client without_twins_;
  CommandClient client_;
  SessionStore store_{std::string(in_memory_store)};
};

}  // namespace bridge
