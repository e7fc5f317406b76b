// JSON lines, written by a thread of their own. A full or stuck log never delays a login.
#pragma once

#include <atomic>
#include <initializer_list>
#include <memory>
#include <string>
#include <thread>

#include "config/settings.hpp"
#include "rewrite/syntax/message.hpp"

namespace bridge {

class LogLine {
 public:
  LogLine(Time time, LogLevel level, std::string_view message);

  // An empty value is left out.
  LogLine& text(std::string_view name, std::string_view value);
  // For the program's own words, which need no escaping.
  LogLine& word(std::string_view name, std::string_view value);
  LogLine& number(std::string_view name, std::int64_t value);

  std::string_view finish();

 private:
  void put(std::string_view piece);
  void put_name(std::string_view name);

  std::string line_;
  std::size_t used_ = 0;
};

// An error line, straight to standard output. `message` needs no escaping.
void write_without_memory(std::string_view message);

// Lets one kind of event through at most so often, from any thread.
class OncePerInterval {
 public:
  bool allows(std::chrono::steady_clock::time_point now, Duration interval) {
    auto next = next_.load(std::memory_order_relaxed);
    return now >= next && next_.compare_exchange_strong(next, now + interval);
  }

 private:
  std::atomic<std::chrono::steady_clock::time_point> next_{};
};

// Lines are batched: spdlog's asynchronous logger wakes its thread for each one, and waits
// without end at exit if nobody reads.
class Log {
 public:
  Log(int descriptor, LogLevel level);
  Log(const Log&) = delete;
  Log& operator=(const Log&) = delete;
  ~Log();

  void set_level(LogLevel level) { level_ = level; }
  void event(LogLevel level, std::string_view message, std::initializer_list<Field> fields = {});
  // Whatever the level.
  void write(LogLine& line);

  [[nodiscard]] std::uint64_t dropped_lines() const;
  // Lines are waiting, and their reader is still taking them.
  [[nodiscard]] bool is_catching_up() const;

 private:
  struct Queue;

  std::atomic<LogLevel> level_;
  std::shared_ptr<Queue> queue_;
  std::thread writer_;
};

}  // namespace bridge
