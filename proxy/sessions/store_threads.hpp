// The threads that talk to the store, so that no event loop ever waits for it.
#pragma once

#include <atomic>
#include <condition_variable>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <thread>
#include <vector>

#include "proxy/io/task.hpp"
#include "proxy/sessions/store.hpp"

namespace bridge {

class StoreThreads {
 public:
  // Told the cause when the store stops answering or fails in a new way, and "" when it is back.
  using OnChange = std::function<void(const std::string& error)>;

  StoreThreads(std::atomic<bool>& up, OnChange on_change)
      : up_(up), on_change_(std::move(on_change)) {}
  StoreThreads(const StoreThreads&) = delete;
  StoreThreads& operator=(const StoreThreads&) = delete;
  ~StoreThreads() { stop(); }

  // The threads start with the first location. An empty one closes the store.
  void use(const std::string& location);
  // After this no loop is posted to.
  void stop();

  // For a task on any loop. It is back within `store_timeout`.
  Task<StoreResult> run(StoreRequest request);

 private:
  struct Job {
    StoreRequest request;
    Instant deadline;
    std::function<void(StoreResult)> done;
  };
  // Anyone can cause writes, by revoking. They must not hold up the reads that renewals wait for.
  struct Lane {
    std::deque<Job> jobs;
    std::condition_variable changed;
    // Why its last try failed.
    std::string error;
  };
  struct Link {
    std::string location;
    std::optional<SessionStore> store;
    Instant next_try;
  };

  bool submit(Job job);
  void serve(Lane& lane);
  // Opens the store if need be. `work` is not done, or not finished, if the store fails.
  void with_store(Lane& lane, Link& link, const std::function<void(SessionStore&)>& work);
  void note_state(Lane& lane, const std::string& error);

  std::atomic<bool>& up_;
  OnChange on_change_;
  std::mutex mutex_;
  std::string location_;
  Lane reads_;
  Lane writes_;
  std::string reported_error_;
  bool stopping_ = false;
  // Held while opening, since SQLite turns away one of two connections that set a new file up.
  std::mutex opening_;
  std::vector<std::thread> threads_;
};

}  // namespace bridge
