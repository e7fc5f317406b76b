#include "proxy/upstream/ticket_cache.hpp"

namespace bridge {

TlsTicket TicketCache::find(const OriginPtr& origin, Instant now) const {
  constexpr std::chrono::minutes trusted_for(10);
  const auto found = by_authority_.find(origin->url.authority);
  if (found == by_authority_.end()) return nullptr;
  const Entry& entry = found->second;
  // A reload that changes the CAs makes a new origin, which trusts nothing that the old one did.
  return entry.origin == origin && now - entry.verified < trusted_for ? entry.ticket : nullptr;
}

void TicketCache::keep(const OriginPtr& origin, TlsTicket ticket, Instant verified) {
  if (ticket) by_authority_[origin->url.authority] = {origin, std::move(ticket), verified};
}

}  // namespace bridge
