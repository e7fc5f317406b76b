// TLS contexts, and OpenSSL sessions that read and write a Socket directly.
#pragma once

#include <openssl/types.h>

#include <memory>
#include <optional>
#include <span>
#include <string>

#include "config/settings.hpp"
#include "proxy/io/transfer.hpp"

struct ssl_session_st;

namespace bridge {

class Socket;

using TlsContext = std::shared_ptr<SSL_CTX>;
// Lets a client resume a session.
using TlsTicket = std::shared_ptr<const ssl_session_st>;

// Both throw std::runtime_error with OpenSSL's reason.
TlsContext server_tls_context(const TlsIdentity& identity);
// Verifies peers against `ca_certificates`, or the system's store if that is empty.
TlsContext client_tls_context(std::string_view ca_certificates);

// No call waits: each says what it is waiting for.
class TlsSession {
 public:
  // With a `server_name` this is the client, and the peer must prove that name.
  TlsSession(const TlsContext& context, Socket& socket, const std::string& server_name);

  // Bytes that were read from the socket before TLS began.
  void unread(std::string_view bytes) { transport_.early = bytes; }

  // Before the handshake. If the server declines the ticket, the handshake is a full one.
  void offer(const TlsTicket& ticket);

  // It has read bytes from the socket that `read` has not yet given out.
  [[nodiscard]] bool has_input() const;

  Io handshake();
  Transfer read(std::span<char> into);
  Transfer write(std::string_view bytes);
  // Sends close_notify and does not wait for the peer's, which may never come.
  void say_goodbye();

  [[nodiscard]] const std::string& failure() const { return failure_; }
  [[nodiscard]] std::optional<Time> peer_expiry() const;
  // Null until the server has sent one. Null too if this session was itself resumed, or trust in
  // one certificate could be handed on for ever.
  [[nodiscard]] TlsTicket ticket() const;

  struct Transport {
    Socket& socket;
    std::string early{};
  };

 private:
  Io status_of(int result);

  Transport transport_;
  std::unique_ptr<SSL, void (*)(SSL*)> ssl_;
  std::string failure_;
};

}  // namespace bridge
