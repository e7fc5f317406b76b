#include "proxy/io/readiness.hpp"

#include <sys/epoll.h>

#include <array>
#include <span>
#include <system_error>

#include "proxy/io/socket.hpp"

namespace bridge {
namespace {

constexpr int no_socket = -1;

}  // namespace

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

// Every event is noted before any task runs: a task may close a socket and reuse its number.
void Readiness::poll(int timeout_ms) {
  std::array<epoll_event, 256> events;  // NOLINT(*-member-init): the kernel fills it.
  const int count =
      std::max(epoll_wait(epoll_.number(), events.data(), events.size(), timeout_ms), 0);
  if (count > 0 && count < std::ssize(events)) heard_at_ = steady_now();
  for (const auto& event : std::span(events).first(static_cast<std::size_t>(count))) {
    Socket* const socket = event.data.fd == no_socket ? nullptr : find(event.data.fd);
    if (socket == nullptr) continue;
    socket->note(event.events);
    if (socket->urgent_) {
      urgent_.push_back(event.data.fd);
    } else if (!std::exchange(socket->awaits_turn_, true)) {
      waiting_.push_back(event.data.fd);
    }
  }
}

void Readiness::wake(int descriptor) {
  if (Socket* socket = find(descriptor)) {
    socket->awaits_turn_ = false;
    socket->wake(Socket::Role::writer);
  }
  if (Socket* socket = find(descriptor)) socket->wake(Socket::Role::reader);
}

// Finishing requests before starting many more keeps few in flight, and their memory in cache.
void Readiness::run_batch() {
  constexpr int newcomers = 32;
  in_batch_ = urgent_.size() + waiting_.size() > 1;
  for (const int descriptor : urgent_) wake(descriptor);
  urgent_.clear();
  for (int i = 0; i < newcomers && !waiting_.empty(); ++i) {
    wake(waiting_.front());
    waiting_.pop_front();
  }
  in_batch_ = false;
  for (const int descriptor : deferred_writers_) {
    if (Socket* socket = find(descriptor)) socket->wake(Socket::Role::writer);
  }
  deferred_writers_.clear();
}

void Readiness::wake_on(int descriptor) {
  epoll_event event{EPOLLIN | EPOLLET, {.fd = no_socket}};
  if (epoll_ctl(epoll_.number(), EPOLL_CTL_ADD, descriptor, &event) != 0)
    throw std::system_error(errno, std::generic_category(), "cannot add to an epoll set");
}

void Readiness::dispatch() {
  constexpr int for_ever = -1;
  poll(waiting_.empty() ? for_ever : 0);
  run_batch();
}

}  // namespace bridge
