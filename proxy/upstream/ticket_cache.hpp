// One loop's TLS tickets. With one, a new connection skips reading and checking a certificate.
#pragma once

#include <map>

#include "proxy/io/clock.hpp"
#include "proxy/upstream/origin.hpp"

namespace bridge {

class TicketCache {
 public:
  // Null if there is none, or if it is time to check the certificate again.
  [[nodiscard]] TlsTicket find(const OriginPtr& origin, Instant now) const;
  // `verified` is when the handshake that earned the ticket checked the certificate.
  void keep(const OriginPtr& origin, TlsTicket ticket, Instant verified);

 private:
  struct Entry {
    OriginPtr origin;
    TlsTicket ticket;
    Instant verified;
  };

  std::map<std::string, Entry> by_authority_;
};

}  // namespace bridge
