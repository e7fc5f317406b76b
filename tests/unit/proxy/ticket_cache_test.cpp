#include "proxy/upstream/ticket_cache.hpp"

#include <gtest/gtest.h>
#include <openssl/ssl.h>

namespace bridge {

TEST(TicketCache, ATicketServesItsOwnOriginForTenMinutes) {
  using std::chrono::minutes;
  const OriginPtr origin = std::make_shared<const Origin>();
  const OriginPtr reloaded = std::make_shared<const Origin>();
  const TlsTicket ticket(SSL_SESSION_new(), SSL_SESSION_free);
  const Instant verified = steady_now();
  TicketCache cache;
  EXPECT_EQ(cache.find(origin, verified), nullptr);

  cache.keep(origin, ticket, verified);
  cache.keep(origin, nullptr, verified + minutes(5));
  EXPECT_EQ(cache.find(origin, verified + minutes(9)), ticket);
  EXPECT_EQ(cache.find(origin, verified + minutes(10)), nullptr);
  EXPECT_EQ(cache.find(reloaded, verified), nullptr);
}

}  // namespace bridge
