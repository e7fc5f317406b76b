// The benchmark's floor: copies bytes between callers and a TLS upstream, and parses nothing.
// It relies on small messages, one at a time. Usage: blind-relay PORT UPSTREAM_PORT
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <openssl/ssl.h>
#include <sys/epoll.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

namespace {

int loopback_socket(const char* port, decltype(&connect) attach) {
  const int descriptor = socket(AF_INET, SOCK_STREAM, 0);
  const int on = 1;
  setsockopt(descriptor, IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on));
  const sockaddr_in address{
      AF_INET, htons(static_cast<std::uint16_t>(std::stoi(port))), {htonl(INADDR_LOOPBACK)}, {}};
  if (attach(descriptor, reinterpret_cast<const sockaddr*>(&address), sizeof(address)) != 0)
    std::abort();
  return descriptor;
}

class Relay {
 public:
  Relay(const char* port, const char* upstream_port)
      : listener_(loopback_socket(port, bind)), upstream_port_(upstream_port) {
    SSL_CTX_set_read_ahead(context_, 1);
    // So that reading a session ticket returns instead of waiting for data.
    SSL_CTX_clear_mode(context_, SSL_MODE_AUTO_RETRY);
    listen(listener_, SOMAXCONN);
    watch(listener_, {});
  }

  [[noreturn]] void run() {
    std::array<epoll_event, 128> events{};
    for (;;) {
      const int count = std::max(epoll_wait(epoll_, events.data(), events.size(), -1), 0);
      bool has_caller = false;
      for (const auto& event : std::span(events).first(static_cast<std::size_t>(count))) {
        has_caller |= event.data.fd == listener_;
        if (event.data.fd != listener_) copy_from(event.data.fd);
      }
      if (has_caller) pair_up(accept(listener_, nullptr, nullptr));
    }
  }

 private:
  struct Pair {
    int caller = -1;
    SSL* upstream = nullptr;
  };

  Pair& pair_of(int descriptor) { return pairs_.at(static_cast<std::size_t>(descriptor)); }

  void watch(int descriptor, Pair pair) {
    pair_of(descriptor) = pair;
    epoll_event event{EPOLLIN, {.fd = descriptor}};
    epoll_ctl(epoll_, EPOLL_CTL_ADD, descriptor, &event);
  }

  // Upstream connections are kept between rounds, as the other contenders keep theirs.
  void pair_up(int caller) {
    if (spare_.empty()) {
      SSL* const fresh = spare_.emplace_back(SSL_new(context_));
      SSL_set_fd(fresh, loopback_socket(upstream_port_, connect));
      if (SSL_connect(fresh) != 1) std::abort();
    }
    const Pair pair{caller, spare_.back()};
    spare_.pop_back();
    watch(caller, pair);
    watch(SSL_get_fd(pair.upstream), pair);
  }

  void copy_from(int descriptor) {
    const auto [caller, upstream] = pair_of(descriptor);
    if (upstream == nullptr) return;
    if (descriptor != caller) {
      do {
        const int size = SSL_read(upstream, bytes_.data(), static_cast<int>(bytes_.size()));
        if (size > 0 && caller >= 0) send(caller, bytes_.data(), static_cast<std::size_t>(size), 0);
      } while (SSL_has_pending(upstream) == 1);
    } else if (const auto size = recv(caller, bytes_.data(), bytes_.size(), 0); size > 0) {
      SSL_write(upstream, bytes_.data(), static_cast<int>(size));
    } else {
      close(caller);
      pair_of(caller) = {};
      pair_of(SSL_get_fd(upstream)).caller = -1;
      spare_.push_back(upstream);
    }
  }

  SSL_CTX* context_ = SSL_CTX_new(TLS_client_method());
  int epoll_ = epoll_create1(0);
  int listener_;
  const char* upstream_port_;
  std::vector<Pair> pairs_{4096};
  std::vector<SSL*> spare_;
  std::array<char, 16384> bytes_{};
};

}  // namespace

int main(int argc, char** argv) {
  if (argc != 3 || std::signal(SIGPIPE, SIG_IGN) == SIG_ERR) return 2;
  Relay(argv[1], argv[2]).run();
}
