// Hands signals to a loop, for as long as it lives.
#pragma once

#include <vector>

#include "proxy/io/event_loop.hpp"

namespace bridge {

class SignalWatch {
 public:
  SignalWatch(EventLoop& loop, const std::vector<int>& numbers, std::function<void(int)> handle);
  SignalWatch(const SignalWatch&) = delete;
  SignalWatch& operator=(const SignalWatch&) = delete;
  ~SignalWatch();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace bridge
