#include "proxy/io/socket.hpp"

#include <sys/epoll.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

#include "proxy/io/readiness.hpp"

namespace bridge {

Socket::Socket(EventLoop& loop, Descriptor descriptor)
    : readiness_(loop.readiness()),
      descriptor_(std::move(descriptor)),
      alarm_(loop, [this] { expire(); }),
      broken_(!readiness_.add(descriptor_.number(), *this)) {}

Socket::~Socket() { readiness_.remove(descriptor()); }

Transfer Socket::receive(std::span<char> into) {
  if (!readable_) return {broken_ ? Io::failed : Io::wants_read};
  // A peer that never pauses must not keep the worker to itself.
  constexpr unsigned reads_per_turn = 16;
  if (++reads_this_turn_ > reads_per_turn && !broken_) {
    readable_ = false;
    readiness_.requeue(descriptor());
    return {Io::wants_read};
  }
  const auto size = recv(descriptor(), into.data(), into.size(), 0);
  if (size == 0) return {Io::closed};
  if (size < 0 && errno != EAGAIN) return {Io::failed};
  // A short read emptied the socket, so there is no need to ask again and hear EAGAIN.
  readable_ = size > 0 && (static_cast<std::size_t>(size) == into.size() || peer_finished_);
  if (size < 0) return {Io::wants_read};
  return {Io::ok, static_cast<std::size_t>(size)};
}

Transfer Socket::send(std::string_view bytes) {
  if (broken_) return {Io::failed};
  if (!writable_) return {Io::wants_write};
  const auto size = ::send(descriptor(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
  if (size < 0) {
    writable_ = false;
    broken_ = errno != EAGAIN;
    // What the peer sent before it left can still be read.
    readable_ |= broken_;
    return {broken_ ? Io::failed : Io::wants_write};
  }
  bytes_sent_ += static_cast<std::size_t>(size);
  return {Io::ok, static_cast<std::size_t>(size)};
}

Socket::Wait Socket::turn_to_write() {
  return {*this, Role::writer, Io::ok, !readiness_.defer_writer(descriptor())};
}

void Socket::set_deadline(Instant deadline) {
  expired_ = false;
  alarm_.set(deadline);
}

void Socket::reset_on_close() const {
  const linger at_once{1, 0};
  setsockopt(descriptor(), SOL_SOCKET, SO_LINGER, &at_once, sizeof(at_once));
}

bool Socket::is_sending() const {
  int queued = 0;
  return ioctl(descriptor(), TIOCOUTQ, &queued) == 0 && queued > 0;
}

void Socket::note(std::uint32_t events) {
  reads_this_turn_ = 0;
  readable_ |= (events & (EPOLLIN | EPOLLRDHUP | EPOLLHUP | EPOLLERR)) != 0;
  writable_ |= (events & EPOLLOUT) != 0;
  peer_finished_ |= (events & (EPOLLRDHUP | EPOLLHUP)) != 0;
  broken_ |= (events & (EPOLLERR | EPOLLHUP)) != 0;
}

// The task may destroy this socket, so nothing follows its resumption.
void Socket::wake(Role role) {
  Waiter& waiting = waiter(role);
  if (waiting.task && satisfies(waiting.need)) std::exchange(waiting.task, {}).resume();
}

void Socket::expire() {
  expired_ = true;
  const bool both_wait = waiter(Role::writer).task && waiter(Role::reader).task;
  if (both_wait) alarm_.set(steady_now());
  wake(waiter(Role::writer).task ? Role::writer : Role::reader);
}

}  // namespace bridge
