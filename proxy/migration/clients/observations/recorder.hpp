// Keeps one client's observations in bounded memory, where no user can crowd out the app's own.
#pragma once

#include "proxy/migration/clients/observations/sighting.hpp"

namespace bridge {

class Recorder {
 public:
  void record(const Sighting& seen, Time now);
  void record_failure(std::string_view reason, Time now);

  [[nodiscard]] Observations observations() const;

 private:
  // The last few hundred people who got one kind of reply, newest first.
  struct Visitor {
    std::uint32_t who = 0;
    Time last;
  };
  using Visitors = std::vector<Visitor>;

  // The last few people who had a name in a rewritten reply, each in one shape of call.
  struct Holders {
    boost::flyweight<std::string> name;
    std::array<std::uint32_t, 4> recent{};
    std::uint8_t times_present = 0;
  };

  void record_way(const Way& way, const Sighting& seen);
  void make_room_for(WayKind kind);
  void record_form(const SeenForm& form, Side side);
  void record_reply(const SeenReply& reply, const Sighting& seen);
  bool make_room_for_name(const SeenReply& reply);
  void record_cause(const Sighting& seen, Presence& claim) const;
  void record_holders(const SeenReply& reply, const Sighting& seen);
  [[nodiscard]] std::uint64_t people_of(const Cause& cause) const;

  Observations seen_;
  Time now_ = no_time;
  // Of each name that callers choose, a part of the hash of the first person who sent it.
  std::map<const Way*, std::uint16_t> openers_;
  std::array<Visitors, 4> visitors_;
  std::array<std::vector<Holders>, 2> holders_;
};

}  // namespace bridge
