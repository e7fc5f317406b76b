// Tells sockets when they can read or write, from one edge-triggered epoll set.
//
// Asio's sockets forget their readiness, and pay a failed read or an epoll_ctl for each wait.
// Sockets that remember it make a login four system calls, and need no buffer while idle.
#pragma once

#include <deque>
#include <vector>

#include "proxy/io/clock.hpp"
#include "proxy/io/descriptor.hpp"

namespace bridge {

class Socket;

class Readiness {
 public:
  Readiness();

  // False if the kernel has no room for it.
  bool add(int descriptor, Socket& socket);
  void remove(int descriptor);
  // Has the kernel report a ready socket once more, behind those that are waiting their turn.
  void requeue(int descriptor);

  // While a batch of events is being handled, puts a socket's writer off until the batch ends.
  // Writes then run back to back: their code stays in cache, and peers are woken less often.
  bool defer_writer(int descriptor);

  // Ends a wait on each edge of a descriptor that is no socket. Throws std::system_error.
  void wake_on(int descriptor);
  // Waits for events, and runs one batch of them.
  void dispatch();
  // Every socket knows of all that had happened to it by then.
  [[nodiscard]] Instant heard_at() const { return heard_at_; }

 private:
  bool control(int operation, int descriptor);
  [[nodiscard]] Socket* find(int descriptor) const {
    return by_descriptor_[static_cast<std::size_t>(descriptor)];
  }
  void poll(int timeout_ms);
  void wake(int descriptor);
  void run_batch();

  Descriptor epoll_;
  std::vector<Socket*> by_descriptor_;
  std::vector<int> urgent_;
  std::deque<int> waiting_;
  std::vector<int> deferred_writers_;
  Instant heard_at_;
  bool in_batch_ = false;
};

}  // namespace bridge
