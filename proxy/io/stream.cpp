#include "proxy/io/stream.hpp"

namespace bridge {
namespace {

// Reads land here first, so a connection holds only as much memory as it has input.
std::span<char> scratch() {
  thread_local std::array<char, std::size_t{32} * 1024> bytes;
  return bytes;
}

}  // namespace

Task<Io> Stream::start_tls(const TlsContext& context, const std::string& server_name,
                           TlsTicket ticket) {
  tls_ = std::make_unique<TlsSession>(context, socket_, server_name);
  tls_->offer(ticket);
  tls_->unread(input());
  consume(input().size());
  for (;;) {
    const Io status = tls_->handshake();
    if (!is_blocked(status)) co_return status;
    if (!has_room()) co_return Io::no_memory;
    const bool in_time = co_await socket_.until(status);
    if (!in_time) co_return Io::timed_out;
  }
}

void Stream::consume(std::size_t size) {
  used_ += size;
  if (used_ < input_.size()) return;
  used_ = 0;
  std::string().swap(input_);
}

Io Stream::try_fill() {
  const auto [status, size] = tls_ ? tls_->read(scratch()) : socket_.receive(scratch());
  if (status != Io::ok) return status;
  if (used_ > 0) input_.erase(0, std::exchange(used_, 0));
  input_.append(scratch().data(), size);
  return status;
}

Task<Io> Stream::fill() {
  for (;;) {
    const Io status = try_fill();
    if (!is_blocked(status)) co_return status;
    if (!has_room()) co_return Io::no_memory;
    const bool in_time = co_await socket_.until(status);
    if (!in_time) co_return Io::timed_out;
  }
}

// TLS has messages of its own, such as tickets. Those are taken; a part of a record may be
// anything.
bool Stream::is_open_and_quiet() {
  constexpr int most_reads = 8;
  for (int read = 0; read < most_reads && input().empty(); ++read) {
    socket_.read_now();
    if (socket_.is_quiet() && (!tls_ || !tls_->has_input())) return true;
    if (try_fill() != Io::wants_read) break;
  }
  return false;
}

Task<Io> Stream::write(std::string_view bytes) {
  while (!bytes.empty()) {
    const Transfer sent = tls_ ? tls_->write(bytes) : socket_.send(bytes);
    bytes.remove_prefix(sent.size);
    if (sent.status == Io::ok) continue;
    if (!is_blocked(sent.status)) co_return sent.status;
    const bool in_time = co_await socket_.until(sent.status);
    if (!in_time) co_return Io::timed_out;
  }
  co_return Io::ok;
}

void Stream::finish() {
  if (tls_) tls_->say_goodbye();
}

Task<> Stream::linger() {
  finish();
  tls_.reset();
  socket_.stop_sending();
  // A slow reader gets longer: until it has the whole reply, a reset would cut that short.
  constexpr int rounds = 5;
  for (int round = 0; round < rounds; ++round) {
    socket_.set_deadline(steady_now() + std::chrono::seconds(2));
    Io status = Io::ok;
    while (status == Io::ok) {
      consume(input().size());
      status = co_await fill();
    }
    if (status != Io::timed_out || !socket_.is_sending()) break;
  }
}

}  // namespace bridge
