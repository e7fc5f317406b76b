#include "proxy/upstream/command_client.hpp"

#include <fmt/core.h>

#include <stdexcept>

#include "proxy/upstream/fetch.hpp"
#include "rewrite/exchange/replies.hpp"

namespace bridge {
namespace {

template <class T>
Task<> keep_result(Task<T> task, T& result) {
  result = co_await std::move(task);
}

auto in_words(const Target& target, UpstreamError error, const std::string& detail) {
  if (!target.name.empty())
    return tl::unexpected(fmt::format("{}: {}", target.name, cause_of(error, detail)));
  return tl::unexpected(fmt::format("{}{}{}", describe(error), detail.empty() ? "" : ": ", detail));
}

}  // namespace

struct CommandClient::State {
  ~State() { loop.end(); }

  template <class T>
  T wait_for(Task<T> task) {
    T result;
    loop.run_until_done(keep_result(std::move(task), result));
    return result;
  }

  UpstreamMeters meters;
  EventLoop loop{[](std::string_view what) { throw std::runtime_error(std::string(what)); }};
  Pool pool{loop, meters};
};

CommandClient::CommandClient() : state_(std::make_unique<State>()) {}
CommandClient::CommandClient(CommandClient&&) noexcept = default;
CommandClient& CommandClient::operator=(CommandClient&&) noexcept = default;
CommandClient::~CommandClient() = default;

tl::expected<std::optional<Time>, std::string> CommandClient::reach(const Target& target) {
  const Connected connection =
      state_->wait_for(state_->pool.connect(target, steady_now() + target.timeout, Reuse::never));
  if (!connection) return in_words(target, connection.error().error, connection.error().detail);
  const TlsSession* const tls = (*connection)->stream.tls();
  return tls != nullptr ? tls->peer_expiry() : std::nullopt;
}

tl::expected<Reply, std::string> CommandClient::fetch(const Target& target,
                                                      const Request& request) {
  return state_->wait_for(bridge::fetch(state_->pool, target, request));
}

tl::expected<Reply, std::string> CommandClient::send_once(const Target& target,
                                                          const Request& request) {
  Exchange exchange(state_->pool, target);
  TenantResult result = state_->wait_for(exchange.fetch(request, Repeat::never));
  if (!result) return in_words(target, result.error(), exchange.detail());
  return std::move(*result);
}

tl::expected<TenantKeys, std::string> CommandClient::tenant_keys(const Target& target,
                                                                 const Policy& policy) {
  return state_->wait_for(fetch_tenant_keys(state_->pool, target, policy));
}

}  // namespace bridge
