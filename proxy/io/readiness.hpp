// Tells sockets when they can read or write, from one edge-triggered epoll set.
//
// Asio's sockets forget their readiness, and pay a failed read or an epoll_ctl for each wait.
// Sockets that remember it make a login four system calls, and need no buffer while idle.
#pragma once

#include <vector>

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

  // Readable whenever `dispatch` has work.
  [[nodiscard]] int descriptor() const { return epoll_.number(); }
  void dispatch();

 private:
  bool control(int operation, int descriptor);

  Descriptor epoll_;
  std::vector<Socket*> by_descriptor_;
};

}  // namespace bridge
