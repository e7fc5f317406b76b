// A non-blocking socket that remembers its readiness and has one deadline.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string_view>

#include "proxy/io/descriptor.hpp"
#include "proxy/io/event_loop.hpp"

namespace bridge {

enum class Io : std::uint8_t { ok, wants_read, wants_write, closed, failed, timed_out };

struct Transfer {
  Io status = Io::ok;
  std::size_t size = 0;
};

class Socket {
 public:
  // One task of each role may wait at a time. With TLS, either may need either direction.
  enum class Role : std::uint8_t { reader, writer };

  // Gives false if the deadline has passed.
  class Wait {
   public:
    Wait(Socket& socket, Role role, Io need, bool ready)
        : socket_(socket), role_(role), need_(need), ready_(ready) {}
    Wait(const Wait&) = delete;
    Wait& operator=(const Wait&) = delete;
    ~Wait() { socket_.waiter(role_) = {}; }

    [[nodiscard]] bool await_ready() const { return ready_; }
    void await_suspend(std::coroutine_handle<> task) { socket_.waiter(role_) = {task, need_}; }
    [[nodiscard]] bool await_resume() const { return !socket_.expired_; }

   private:
    Socket& socket_;
    Role role_;
    Io need_;
    bool ready_;
  };

  Socket(EventLoop& loop, Descriptor descriptor);
  Socket(const Socket&) = delete;
  Socket& operator=(const Socket&) = delete;
  ~Socket();

  Transfer receive(std::span<char> into);
  Transfer send(std::string_view bytes);
  // `need` is `wants_read`, `wants_write`, or `failed` to wait for a reset.
  Wait until(Role role, Io need) { return {*this, role, need, satisfies(need)}; }

  // Waits for the other sockets in this batch of events to be read, if there are any.
  Wait turn_to_write();

  // Its events are handled ahead of other sockets'.
  void make_urgent() { urgent_ = true; }
  void set_deadline(Instant deadline);
  // Ends a wait as its deadline would, before returning. The task may destroy this socket.
  void expire();
  void reset_on_close() const;
  // After a call on the descriptor itself has said EAGAIN or EINPROGRESS.
  void note_blocked(Io need) { (need == Io::wants_read ? readable_ : writable_) = false; }
  // Makes the next `receive` ask the kernel, whatever was last heard.
  void forget_readiness() { readable_ = true; }

  [[nodiscard]] int descriptor() const { return descriptor_.number(); }
  [[nodiscard]] bool readable() const { return readable_; }
  // The peer has stopped sending. It may still be listening.
  [[nodiscard]] bool peer_finished() const { return peer_finished_; }
  [[nodiscard]] bool broken() const { return broken_; }
  // The kernel still holds bytes that the peer has not acknowledged.
  [[nodiscard]] bool is_sending() const;
  [[nodiscard]] std::uint64_t bytes_sent() const { return bytes_sent_; }

 private:
  friend class Readiness;

  struct Waiter {
    std::coroutine_handle<> task;
    Io need = Io::ok;
  };

  Waiter& waiter(Role role) { return waiters_[static_cast<std::size_t>(role)]; }
  [[nodiscard]] bool satisfies(Io need) const {
    return need == Io::ok || expired_ || broken_ || (need == Io::wants_read && readable_) ||
           (need == Io::wants_write && writable_);
  }
  void note(std::uint32_t events);
  void wake(Role role);

  Readiness& readiness_;
  Descriptor descriptor_;
  Alarm alarm_;
  std::array<Waiter, 2> waiters_;
  std::uint64_t bytes_sent_ = 0;
  std::uint8_t reads_this_turn_ = 0;
  bool readable_ = false;
  bool writable_ = true;
  bool peer_finished_ = false;
  bool broken_ = false;
  bool expired_ = false;
  bool urgent_ = false;
  bool awaits_turn_ = false;
};

}  // namespace bridge
