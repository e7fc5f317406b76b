// Hands new connections to the workers in turn, within the connection limit.
#pragma once

#include "proxy/serving/worker.hpp"

namespace bridge {

using Workers = std::vector<std::unique_ptr<Worker>>;

class Acceptor {
 public:
  // `current` is read afresh for each connection.
  Acceptor(EventLoop& loop, Shared& shared, const Workers& workers, const SnapshotPtr& current)
      : loop_(loop), shared_(shared), workers_(workers), current_(current) {}

  // Never ends.
  Task<> accept_from(Listener& listener);
  void admit(Accepted accepted);

 private:
  [[nodiscard]] bool is_full() const;
  Task<> make_room();
  void refuse(const Accepted& accepted);

  EventLoop& loop_;
  Shared& shared_;
  const Workers& workers_;
  const SnapshotPtr& current_;
  std::size_t next_worker_ = 0;
};

}  // namespace bridge
