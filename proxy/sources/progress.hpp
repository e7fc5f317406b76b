// Says on standard error what a command is doing, and what it is waiting for.
#pragma once

#include <condition_variable>
#include <list>
#include <mutex>
#include <string>
#include <thread>

#include "proxy/io/clock.hpp"

namespace bridge {

// A terminal has one line that keeps changing. Anything else is told only of a long wait, once.
// Any thread may use it.
class Progress {
  struct Waiting {
    std::string what;
    Instant since;
    bool is_told = false;
  };

 public:
  // For as long as it lives, the command is waiting. `what` can follow "waiting".
  class Wait {
   public:
    Wait(Progress& progress, std::string what);
    Wait(const Wait&) = delete;
    Wait& operator=(const Wait&) = delete;
    ~Wait();

   private:
    Progress& progress_;
    std::list<Waiting>::iterator entry_;
  };

  Progress();
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  void show(const std::string& text);

 private:
  void watch();
  void draw(const std::string& text);

  bool on_terminal_;
  std::mutex mutex_;
  std::condition_variable ended_;
  bool is_over_ = false;
  std::string shown_;
  // Oldest first.
  std::list<Waiting> waits_;
  std::thread watcher_;
};

}  // namespace bridge
