// Keeps a connection to one origin ready in a pool. It opens connections, and sends no request.
#pragma once

#include "proxy/upstream/pool.hpp"

namespace bridge {

class Warmer {
 public:
  explicit Warmer(Pool& pool) : pool_(pool) {}

  // Opens a connection if one is due. Gives how long to wait before the next call.
  Task<Duration> tend(const Target& target);

 private:
  void note_closed(Duration idle_for, Instant now);
  void back_off(Instant now);
  [[nodiscard]] Duration renewal_age(const Limits& limits, Instant now) const;
  bool leaves_it_to_requests(const Target& target);

  Pool& pool_;
  Duration connect_time_{};
  // How long the other side last left an idle connection open, and until when that is believed.
  Duration peer_patience_{};
  Instant peer_patience_until_;
  Instant next_attempt_;
  unsigned failures_ = 0;
  unsigned busy_looks_ = 0;
};

}  // namespace bridge
