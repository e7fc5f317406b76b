#include "proxy/io/tls.hpp"

#include <openssl/err.h>
#include <openssl/ssl.h>
#include <openssl/x509v3.h>

#include <stdexcept>

#include "config/pem.hpp"
#include "proxy/io/socket.hpp"

namespace bridge {
namespace {

std::string take_openssl_reason() {
  const char* const reason = ERR_reason_error_string(ERR_peek_last_error());
  ERR_clear_error();
  return reason != nullptr ? reason : "the connection was closed";
}

void require(bool succeeded, const char* what) {
  if (!succeeded) throw std::runtime_error(what + (": " + take_openssl_reason()));
}

TlsContext new_context(const SSL_METHOD* method) {
  TlsContext context(SSL_CTX_new(method), SSL_CTX_free);
  require(context != nullptr, "cannot set up TLS");
  SSL_CTX_set_min_proto_version(context.get(), TLS1_2_VERSION);
  SSL_CTX_set_options(context.get(), SSL_OP_NO_RENEGOTIATION);
  SSL_CTX_set_mode(context.get(), SSL_MODE_ENABLE_PARTIAL_WRITE | SSL_MODE_RELEASE_BUFFERS);
  // A record's header and body in one read.
  SSL_CTX_set_read_ahead(context.get(), 1);
  return context;
}

TlsSession::Transport& transport_of(BIO* bio) {
  return *static_cast<TlsSession::Transport*>(BIO_get_data(bio));
}

int finish_transfer(BIO* bio, Transfer transfer, std::size_t* size) {
  BIO_clear_retry_flags(bio);
  if (transfer.status == Io::wants_read) BIO_set_retry_read(bio);
  if (transfer.status == Io::wants_write) BIO_set_retry_write(bio);
  *size = transfer.size;
  return transfer.status == Io::ok ? 1 : 0;
}

int read_socket(BIO* bio, char* into, std::size_t room, std::size_t* size) {
  auto& [socket, early] = transport_of(bio);
  if (early.empty()) return finish_transfer(bio, socket.receive({into, room}), size);
  const std::size_t copied = early.copy(into, room);
  early.erase(0, copied);
  return finish_transfer(bio, {Io::ok, copied}, size);
}

int write_socket(BIO* bio, const char* bytes, std::size_t length, std::size_t* size) {
  return finish_transfer(bio, transport_of(bio).socket.send({bytes, length}), size);
}

long control_socket(BIO* /*bio*/, int command, long /*number*/, void* /*pointer*/) {
  return command == BIO_CTRL_FLUSH ? 1 : 0;
}

const BIO_METHOD* socket_method() {
  static const BIO_METHOD* const method = [] {
    BIO_METHOD* const made = BIO_meth_new(BIO_get_new_index() | BIO_TYPE_SOURCE_SINK, "socket");
    BIO_meth_set_read_ex(made, read_socket);
    BIO_meth_set_write_ex(made, write_socket);
    BIO_meth_set_ctrl(made, control_socket);
    return made;
  }();
  return method;
}

void expect_name(SSL* ssl, const std::string& name) {
  // SNI carries names only (RFC 6066, section 3).
  if (Address::parse(name)) {
    require(X509_VERIFY_PARAM_set1_ip_asc(SSL_get0_param(ssl), name.c_str()) == 1, "bad address");
    return;
  }
  SSL_set_hostflags(ssl, X509_CHECK_FLAG_NO_PARTIAL_WILDCARDS);
  const std::string undotted = name.ends_with('.') ? name.substr(0, name.size() - 1) : name;
  require(SSL_set1_host(ssl, undotted.c_str()) == 1 &&
              SSL_set_tlsext_host_name(ssl, undotted.c_str()) == 1,
          "bad host name");
}

}  // namespace

TlsContext server_tls_context(const TlsIdentity& identity) {
  TlsContext context = new_context(TLS_server_method());
  // Sessions resume from tickets, which cost the server no memory.
  SSL_CTX_set_session_cache_mode(context.get(), SSL_SESS_CACHE_OFF);
  require(SSL_CTX_set_cipher_list(context.get(), "ECDHE+AESGCM:ECDHE+CHACHA20:ECDHE+AES") == 1,
          "cannot set TLS ciphers");
  SSL_CTX_set_options(context.get(), SSL_OP_CIPHER_SERVER_PREFERENCE);
  const PrivateKey key = parse_private_key(identity.key).value_or(nullptr);
  bool is_leaf = true;
  for (const auto& certificate : chain_for(key, parse_certificates(identity.certificate_chain))) {
    require(std::exchange(is_leaf, false)
                ? SSL_CTX_use_certificate(context.get(), certificate.get()) == 1
                : SSL_CTX_add1_chain_cert(context.get(), certificate.get()) == 1,
            "server.tls.certificate_file cannot be used");
  }
  require(SSL_CTX_use_PrivateKey(context.get(), key.get()) == 1,
          "server.tls.key_file cannot be used");
  return context;
}

TlsContext client_tls_context(std::string_view ca_certificates) {
  TlsContext context = new_context(TLS_client_method());
  SSL_CTX_set_verify(context.get(), SSL_VERIFY_PEER, nullptr);
  if (ca_certificates.empty()) {
    require(SSL_CTX_set_default_verify_paths(context.get()) == 1, "cannot load the system's CAs");
  } else {
    // A CA that the operator names is trusted whether or not it is a root.
    X509_VERIFY_PARAM_set_flags(SSL_CTX_get0_param(context.get()), X509_V_FLAG_PARTIAL_CHAIN);
  }
  for (const auto& certificate : parse_certificates(ca_certificates)) {
    // Reads its extensions now, which workers would otherwise race to do on their first handshake.
    X509_check_purpose(certificate.get(), -1, 0);
    require(X509_STORE_add_cert(SSL_CTX_get_cert_store(context.get()), certificate.get()) == 1,
            "a CA certificate cannot be used");
  }
  ERR_clear_error();
  return context;
}

TlsSession::TlsSession(const TlsContext& context, Socket& socket, const std::string& server_name)
    : transport_{socket}, ssl_(SSL_new(context.get()), SSL_free) {
  BIO* const bio = ssl_ ? BIO_new(socket_method()) : nullptr;
  require(bio != nullptr, "cannot start a TLS session");
  BIO_set_data(bio, &transport_);
  SSL_set_bio(ssl_.get(), bio, bio);
  if (server_name.empty()) {
    SSL_set_accept_state(ssl_.get());
  } else {
    SSL_set_connect_state(ssl_.get());
    expect_name(ssl_.get(), server_name);
  }
}

Io TlsSession::status_of(int result) {
  if (result == 1) return Io::ok;
  switch (SSL_get_error(ssl_.get(), result)) {
    case SSL_ERROR_WANT_READ:
      return Io::wants_read;
    case SSL_ERROR_WANT_WRITE:
      return Io::wants_write;
    case SSL_ERROR_ZERO_RETURN:
      return Io::closed;
    default:
      // An end without close_notify is among these: it may be a reply cut short.
      failure_ = take_openssl_reason();
      if (const long check = SSL_get_verify_result(ssl_.get()); check != X509_V_OK) {
        failure_ = X509_verify_cert_error_string(check);
      }
      return Io::failed;
  }
}

// OpenSSL voids a ticket when its session ends badly, so each session has a copy of its own.
void TlsSession::offer(const TlsTicket& ticket) {
  if (!ticket) return;
  SSL_SESSION* const copy = SSL_SESSION_dup(ticket.get());
  SSL_set_session(ssl_.get(), copy);
  SSL_SESSION_free(copy);
}

TlsTicket TlsSession::ticket() const {
  const SSL_SESSION* const session = SSL_get0_session(ssl_.get());
  if (SSL_session_reused(ssl_.get()) == 1 || SSL_SESSION_is_resumable(session) != 1) return nullptr;
  return {SSL_SESSION_dup(session), SSL_SESSION_free};
}

Io TlsSession::handshake() { return status_of(SSL_do_handshake(ssl_.get())); }

// A record's header alone is not pending. The state then says "read body".
bool TlsSession::has_input() const {
  return !transport_.early.empty() || SSL_has_pending(ssl_.get()) != 0 ||
         std::string_view(SSL_rstate_string(ssl_.get())) == "RB";
}

Transfer TlsSession::read(std::span<char> into) {
  if (transport_.socket.is_quiet() && !has_input()) return {Io::wants_read};
  Transfer transfer;
  transfer.status = status_of(SSL_read_ex(ssl_.get(), into.data(), into.size(), &transfer.size));
  return transfer;
}

Transfer TlsSession::write(std::string_view bytes) {
  Transfer transfer;
  transfer.status = status_of(SSL_write_ex(ssl_.get(), bytes.data(), bytes.size(), &transfer.size));
  return transfer;
}

void TlsSession::say_goodbye() {
  if (!failure_.empty() || SSL_is_init_finished(ssl_.get()) != 1) return;
  SSL_shutdown(ssl_.get());
  ERR_clear_error();
}

std::optional<Time> TlsSession::peer_expiry() const {
  const X509* const certificate = SSL_get0_peer_certificate(ssl_.get());
  if (certificate == nullptr) return std::nullopt;
  return expiry_of(certificate);
}

}  // namespace bridge
