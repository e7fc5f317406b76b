// Keeps one client's observations in bounded memory. No user can evict what the app itself does.
#pragma once

#include "proxy/migration/clients/observations/claim_holders.hpp"
#include "proxy/migration/clients/observations/sighting.hpp"

namespace bridge {

class Recorder {
 public:
  void record(const Sighting& seen, Time now);
  // For each config that is loaded. `client` may be null.
  void use(const Client* client, Time now);

  [[nodiscard]] Observations observations() const;

 private:
  // The last few hundred people who got one kind of reply, newest first.
  struct Visitor {
    std::uint32_t who = 0;
    Time last;
  };
  using Visitors = std::vector<Visitor>;

  // A user's last rewritten call, or the last anonymous failure from an address.
  struct LastCall {
    PersonHash who = 0;
    bool was_served = false;
  };

  void record_outcome(const GrantOutcome& outcome);
  void record_secret_login(const Call& call);
  void record_behaviour(const Behaviour& behaviour, const Sighting& seen);
  void make_room_for(BehaviourKind kind);
  void record_form(const SeenForm& form, Side side);
  void record_reply(const SeenReply& reply, const Sighting& seen);
  void record_names(Surface surface, const SeenReply& reply, const Sighting& seen);
  bool make_room_for_name(Surface surface, Side side);
  void record_cause(const Sighting& seen, Presence& claim) const;
  void record_holders(Replies& replies, const Sighting& seen) const;
  [[nodiscard]] std::uint64_t people_of(const Cause& cause) const;

  Observations seen_;
  Time now_ = no_time;
  std::array<Visitors, kinds_of_reply> visitors_;
  // Oldest first.
  std::map<GrantKind, std::vector<LastCall>> last_calls_;
  ClaimHolders holders_;
  // The secret that the last old token was checked against, and the result.
  std::size_t secret_hash_ = 0;
  std::string checked_encoding_;

  // The last one that logged in from outside `add_secret_for`.
  std::optional<Address> unlisted_server_;
};

}  // namespace bridge
