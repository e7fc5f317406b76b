// Keeps one client's observations in bounded memory, where no user can crowd out the app's own.
#pragma once

#include "proxy/migration/clients/observations/sighting.hpp"

namespace bridge {

class Recorder {
 public:
  void record(const Sighting& seen, Time now);

  [[nodiscard]] Observations observations() const;

 private:
  // The last few hundred people who got one kind of reply, newest first.
  struct Visitor {
    std::uint32_t who = 0;
    Time last;
  };
  using Visitors = std::vector<Visitor>;

  void record_way(const Way& way, const Sighting& seen);
  void make_room_for(WayKind kind);
  void record_form(const SeenForm& form, Side side);
  void record_reply(const SeenReply& reply, const Sighting& seen);
  bool make_room_for_name(const SeenReply& reply);
  void record_cause(const Sighting& seen, Presence& claim) const;
  void record_holders(Replies& replies, const Sighting& seen) const;
  [[nodiscard]] std::uint64_t people_of(const Cause& cause) const;

  Observations seen_;
  Time now_ = no_time;
  std::array<Visitors, 4> visitors_;
};

}  // namespace bridge
