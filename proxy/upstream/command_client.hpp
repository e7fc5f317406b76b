// An HTTP client for a command, which waits for each reply. An error is a text for the operator.
#pragma once

#include <memory>

#include "proxy/upstream/origin.hpp"
#include "rewrite/identity/tenant_keys.hpp"

namespace bridge {

// Each has a loop of its own, so threads may use one each.
class CommandClient {
 public:
  CommandClient();
  CommandClient(CommandClient&&) noexcept;
  CommandClient& operator=(CommandClient&&) noexcept;
  ~CommandClient();

  // Opens a connection, and gives when the server's certificate expires, if it has one.
  tl::expected<std::optional<Time>, std::string> reach(const Target& target);
  // A GET is sent again if a kept connection proves closed.
  tl::expected<Reply, std::string> fetch(const Target& target, const Request& request);
  tl::expected<Reply, std::string> send_once(const Target& target, const Request& request);
  tl::expected<TenantKeys, std::string> tenant_keys(const Target& target, const Policy& policy);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace bridge
