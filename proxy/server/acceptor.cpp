#include "proxy/server/acceptor.hpp"

#include "proxy/http/wire.hpp"
#include "rewrite/exchange/replies.hpp"

namespace bridge {

bool Acceptor::is_full() const {
  return shared_.telemetry.meters.connections >=
         shared_.descriptors.max_callers(shared_.current.get()->settings.limits.connections);
}

// Further connections wait in the kernel meanwhile, so they take no descriptor.
Task<> Acceptor::make_room() {
  while (!has_room()) {
    Worker& worker = **std::ranges::min_element(workers_, {}, &Worker::silent_since);
    const Instant silent_by = steady_now() - shared_.current.get()->settings.limits.head_timeout;
    if (worker.silent_since() > silent_by) co_return;
    const Executor executor = co_await asio::this_coro::executor;
    const auto done = std::make_shared<Latch>(executor);
    worker.make_way(silent_by, opener_of(done));
    co_await done->wait_until(steady_now() + std::chrono::seconds(1));
    if (!done->is_open()) co_return;
  }
}

void Acceptor::refuse(Accepted& accepted, std::string_view reason, std::string_view description) {
  shared_.telemetry.record_refusal(reason, accepted.peer);
  if (shared_.current.get()->settings.server.tls) return;
  TcpSocket& socket = accepted.socket;
  ErrorCode ignored;
  socket.non_blocking(true, ignored);
  // Closing on an unread request would reset, and might lose the reply.
  std::array<char, 4096> unread{};
  socket.read_some(asio::buffer(unread), ignored);
  const Reply reply = own_error(503, "temporarily_unavailable", description);
  socket.write_some(asio::buffer(closing_reply(reply)), ignored);
}

void Acceptor::admit(Accepted accepted) {
  if (is_full()) {
    refuse(accepted, "connection_limit", "too many connections");
  } else if (!shared_.has_memory_for(MemoryUse::new_connection)) {
    refuse(accepted, "out_of_memory", "the proxy is short of memory");
  } else {
    next_worker().adopt(std::move(accepted));
    ++admitted_;
  }
}

Task<> Acceptor::run() {
  for (;;) {
    Accepted accepted = co_await listener_.accept(next_worker().loop().get_executor());
    if (!has_room()) co_await make_room();
    admit(std::move(accepted));
  }
}

void Acceptor::close() {
  while (auto accepted = listener_.accept_waiting(next_worker().loop().get_executor()))
    admit(std::move(*accepted));
  listener_.close();
}

}  // namespace bridge
