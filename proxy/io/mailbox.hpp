// Work that any thread may leave for one loop.
#pragma once

#include <atomic>
#include <functional>
#include <mutex>
#include <vector>

#include "proxy/io/descriptor.hpp"

namespace bridge {

class Mailbox {
 public:
  // Throws std::system_error.
  Mailbox();

  void post(std::function<void()> work);
  // Wakes the loop.
  void knock() const;

  // These two are for the loop. The descriptor has an edge for each knock.
  [[nodiscard]] int descriptor() const { return event_.number(); }
  void run_posted();

 private:
  Descriptor event_;
  std::mutex mutex_;
  std::vector<std::function<void()>> posted_;
  // Spares the loop the lock on each of its turns.
  std::atomic<bool> has_posted_ = false;
};

}  // namespace bridge
