#include "proxy/server/acceptor.hpp"

#include <sys/socket.h>

#include "proxy/http/wire.hpp"
#include "rewrite/exchange/replies.hpp"

namespace bridge {

bool Acceptor::is_full() const {
  return shared_.telemetry.meters.connections >=
         shared_.descriptors.max_callers(current_->settings.limits.connections);
}

// Further connections wait in the kernel meanwhile, so they take no descriptor.
Task<> Acceptor::make_room() {
  while (is_full()) {
    Worker& worker = **std::ranges::min_element(workers_, {}, &Worker::silent_since);
    const Instant silent_by = steady_now() - current_->settings.limits.head_timeout;
    if (worker.silent_since() > silent_by) co_return;
    const auto done = std::make_shared<Latch>(loop_);
    worker.make_way(silent_by, opener_of(done, loop_));
    co_await done->wait_until(steady_now() + std::chrono::seconds(1));
    if (!done->is_open()) co_return;
  }
}

void Acceptor::refuse(const Accepted& accepted) {
  shared_.telemetry.record_refusal("connection_limit", accepted.peer);
  if (current_->settings.server.tls) return;
  const int socket = accepted.descriptor.number();
  // Closing on an unread request would reset, and might lose the reply.
  std::array<char, 4096> unread{};
  recv(socket, unread.data(), unread.size(), 0);
  const auto bytes =
      closing_reply(own_error(503, "temporarily_unavailable", "too many connections"));
  send(socket, bytes.data(), bytes.size(), MSG_NOSIGNAL);
}

void Acceptor::admit(Accepted accepted) {
  if (is_full()) {
    refuse(accepted);
  } else {
    workers_[next_worker_++ % workers_.size()]->adopt(std::move(accepted));
  }
}

Task<> Acceptor::accept_from(Listener& listener) {
  constexpr unsigned accepts_per_turn = 256;
  for (unsigned count = 1;; ++count) {
    Accepted accepted = co_await listener.accept();
    if (is_full()) co_await make_room();
    admit(std::move(accepted));
    // The admin listener and signals share this thread with any flood of connections.
    if (count % accepts_per_turn == 0) co_await sleep_for(loop_, Duration(0));
  }
}

}  // namespace bridge
