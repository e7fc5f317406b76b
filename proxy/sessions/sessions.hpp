// All that the running proxy has for kept sessions. Nothing starts until a client keeps them.
#pragma once

#include <memory>

#include "proxy/sessions/keeper.hpp"

namespace bridge {

class Sessions {
 public:
  explicit Sessions(Telemetry& telemetry);
  Sessions(const Sessions&) = delete;
  Sessions& operator=(const Sessions&) = delete;
  ~Sessions() { stop(); }

  // Each config, before any worker has it.
  void use(KeeperSettings settings);
  // Before the workers' loops are destroyed.
  void stop();

  // For a task on any loop.
  Task<StoreResult> use_store(StoreRequest request);
  // Once the answer to a legacy call is sent and recorded.
  void after_answer(const Call& call, const Answer& answer);

 private:
  Telemetry& telemetry_;
  StoreThreads store_;
  std::unique_ptr<Keeper> keeper_;
};

}  // namespace bridge
