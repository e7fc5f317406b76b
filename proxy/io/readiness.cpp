#include "proxy/io/readiness.hpp"

#include <sys/epoll.h>

#include <array>
#include <span>
#include <system_error>

#include "proxy/io/socket.hpp"

namespace bridge {

Readiness::Readiness() : epoll_(epoll_create1(EPOLL_CLOEXEC)) {
  if (!epoll_)
    throw std::system_error(errno, std::generic_category(), "cannot create an epoll set");
}

bool Readiness::control(int operation, int descriptor) {
  epoll_event event{EPOLLIN | EPOLLOUT | EPOLLRDHUP | EPOLLET, {.fd = descriptor}};
  return epoll_ctl(epoll_.number(), operation, descriptor, &event) == 0;
}

bool Readiness::add(int descriptor, Socket& socket) {
  const auto index = static_cast<std::size_t>(descriptor);
  if (index >= by_descriptor_.size()) by_descriptor_.resize(index + 1);
  by_descriptor_[index] = &socket;
  return control(EPOLL_CTL_ADD, descriptor);
}

// Closing the descriptor takes it out of the kernel's set.
void Readiness::remove(int descriptor) {
  by_descriptor_[static_cast<std::size_t>(descriptor)] = nullptr;
}

void Readiness::requeue(int descriptor) { control(EPOLL_CTL_MOD, descriptor); }

bool Readiness::defer_writer(int descriptor) {
  if (in_batch_) deferred_writers_.push_back(descriptor);
  return in_batch_;
}

void Readiness::run_deferred_writers() {
  for (const int descriptor : deferred_writers_) {
    if (Socket* socket = by_descriptor_[static_cast<std::size_t>(descriptor)]) {
      socket->wake(Socket::Role::writer);
    }
  }
  deferred_writers_.clear();
}

void Readiness::dispatch() {
  // A busy worker stays here for a few batches, then lets timers and posted work have a turn.
  constexpr int batches = 8;
  std::array<epoll_event, 128> events;  // NOLINT(*-member-init): the kernel fills it.
  const auto socket_of = [&](const epoll_event& event) {
    return by_descriptor_[static_cast<std::size_t>(event.data.fd)];
  };
  for (int batch = 0; batch < batches; ++batch) {
    const int count = epoll_wait(epoll_.number(), events.data(), events.size(), 0);
    if (count <= 0) return;
    const auto ready = std::span(events).first(static_cast<std::size_t>(count));
    // All are noted before any task runs: a task may close a socket and reuse its number.
    for (const auto& event : ready) {
      if (Socket* socket = socket_of(event)) socket->note(event.events);
    }
    in_batch_ = count > 1;
    for (const auto& event : ready) {
      if (Socket* socket = socket_of(event)) socket->wake(Socket::Role::writer);
      if (Socket* socket = socket_of(event)) socket->wake(Socket::Role::reader);
    }
    in_batch_ = false;
    run_deferred_writers();
  }
}

}  // namespace bridge
