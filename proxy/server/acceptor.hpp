// Hands new connections to the workers in turn, within the limits on connections and memory.
#pragma once

#include "proxy/serving/worker.hpp"

namespace bridge {

using Workers = std::vector<std::unique_ptr<Worker>>;

class Acceptor {
 public:
  Acceptor(Listener& listener, Shared& shared, const Workers& workers)
      : listener_(listener), shared_(shared), workers_(workers) {}

  // Ends only when it is cancelled.
  Task<> run();
  // Closing alone would reset the connections that the kernel has already accepted for us.
  void close();

 private:
  [[nodiscard]] bool is_full() const;
  bool has_room() { return !is_full() && shared_.has_memory_for(MemoryUse::new_connection); }
  Task<> make_room();
  void admit(Accepted accepted);
  void refuse(Accepted& accepted, std::string_view reason, std::string_view description);
  Worker& next_worker() { return *workers_[admitted_ % workers_.size()]; }

  Listener& listener_;
  Shared& shared_;
  const Workers& workers_;
  std::size_t admitted_ = 0;
};

}  // namespace bridge
