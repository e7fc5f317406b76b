#include "proxy/telemetry/log.hpp"

#include <poll.h>
#include <unistd.h>

#include <condition_variable>
#include <ctime>
#include <mutex>

#include "proxy/io/clock.hpp"
#include "rewrite/syntax/json.hpp"
#include "rewrite/syntax/unicode.hpp"

namespace bridge {
namespace {

constexpr std::size_t max_queued = std::size_t{2} * 1024 * 1024;
constexpr Duration batching_pause(10);
constexpr Duration patience_with_reader(1000);
// Google's Cloud Logging reads `severity`, in these words, and takes a line without it for INFO.
constexpr std::array<std::string_view, 4> severities{"", "", "WARNING", "ERROR"};
static_assert(severities.size() == names_of<LogLevel>.size());

std::uint64_t lines_in(std::string_view text) {
  std::uint64_t count = 0;
  for (auto at = text.find('\n'); at != std::string_view::npos; at = text.find('\n', at + 1))
    ++count;
  return count;
}

std::string_view timestamp(Time time) {
  thread_local std::chrono::sys_seconds written_for;
  thread_local std::string text;
  const auto second = std::chrono::floor<std::chrono::seconds>(time);
  if (std::exchange(written_for, second) != second) text = format_exact_time(time);
  auto milliseconds = (time - second).count();
  for (std::size_t at = 22; at >= 20; --at, milliseconds /= 10) {
    text[at] = static_cast<char>('0' + (milliseconds % 10));
  }
  return text;
}

// Returns what could not be written.
std::string_view write_all(int descriptor, std::string_view bytes) {
  while (!bytes.empty()) {
    const auto size = ::write(descriptor, bytes.data(), bytes.size());
    if (size >= 0) {
      bytes.remove_prefix(static_cast<std::size_t>(size));
    } else if (errno == EAGAIN) {
      pollfd room{descriptor, POLLOUT, 0};
      poll(&room, 1, -1);
    } else if (errno != EINTR) {
      break;
    }
  }
  return bytes;
}

}  // namespace

void write_without_memory(std::string_view message) {
  const std::time_t now = std::time(nullptr);
  std::tm fields{};
  std::array<char, 256> line{};
  std::size_t size =
      std::strftime(line.data(), line.size(),
                    R"({"time":"%FT%T.000Z","level":"error","severity":"ERROR","message":")",
                    gmtime_r(&now, &fields));
  size += message.copy(&line.at(size), 128);
  size += std::string_view("\"}\n").copy(&line.at(size), 3);
  // A log that nobody reads must not hold up this thread.
  pollfd room{STDOUT_FILENO, POLLOUT, 0};
  if (poll(&room, 1, 0) == 1) std::ignore = ::write(STDOUT_FILENO, line.data(), size);
}

LogLine::LogLine(Time time, LogLevel level, std::string_view message) : line_(512, '\0') {
  put(R"({"time":")");
  put(timestamp(time));
  put("\"");
  word("level", name_of(level));
  word("severity", severities.at(static_cast<std::size_t>(level)));
  text("message", message);
}

void LogLine::put(std::string_view piece) {
  if (used_ + piece.size() > line_.size()) line_.resize(2 * (used_ + piece.size()));
  used_ += piece.copy(&line_[used_], piece.size());
}

void LogLine::put_name(std::string_view name) {
  put(",\"");
  put(name);
  put("\":");
}

LogLine& LogLine::text(std::string_view name, std::string_view value) {
  const auto is_plain = [](char c) { return c >= ' ' && c < '\x7f' && c != '"' && c != '\\'; };
  if (std::ranges::all_of(value, is_plain)) return word(name, value);
  std::string quoted;
  append_json_string(quoted, printable(value, 1000));
  put_name(name);
  put(quoted);
  return *this;
}

LogLine& LogLine::word(std::string_view name, std::string_view value) {
  if (value.empty()) return *this;
  put_name(name);
  put("\"");
  put(value);
  put("\"");
  return *this;
}

LogLine& LogLine::number(std::string_view name, std::int64_t value) {
  std::array<char, 20> digits{};
  put_name(name);
  put({digits.data(), std::to_chars(digits.begin(), digits.end(), value).ptr});
  return *this;
}

std::string_view LogLine::finish() {
  put("}\n");
  return {line_.data(), used_};
}

struct Log::Queue {
  // Room that is not written to is not resident. Growing would leave each smaller buffer behind.
  Queue() {
    lines.reserve(max_queued);
    being_written.reserve(max_queued);
  }

  void write_until_closed(int descriptor) {
    std::unique_lock lock(mutex);
    while (!closing || !lines.empty()) {
      changed.wait(lock, [&] { return closing || !lines.empty(); });
      being_written.swap(lines);
      lock.unlock();
      write_batch(descriptor, being_written);
      being_written.clear();
      std::this_thread::sleep_for(batching_pause);
      lock.lock();
    }
    closed = true;
    changed.notify_all();
  }

  // In pieces, so that a slow reader can be told from one that has stopped.
  void write_batch(int descriptor, std::string_view batch) {
    constexpr std::size_t piece_size = std::size_t{32} * 1024;
    // A full disk may have cut the last record short.
    if (in_mid_line && !batch.empty()) in_mid_line = !write_all(descriptor, "\n").empty();
    for (bool writable = !in_mid_line; writable && !batch.empty();) {
      const auto piece = batch.substr(0, std::min(batch.find('\n', piece_size), batch.size()) + 1);
      moved_at = steady_now();
      const auto written = piece.substr(0, piece.size() - write_all(descriptor, piece).size());
      if (!written.empty()) in_mid_line = !written.ends_with('\n');
      writable = written.size() == piece.size();
      batch.remove_prefix(written.size());
      unwritten -= lines_in(written);
    }
    dropped += lines_in(batch);
    unwritten -= lines_in(batch);
  }

  [[nodiscard]] bool is_catching_up() const {
    return unwritten > 0 && steady_now() < moved_at.load() + patience_with_reader;
  }

  std::mutex mutex;
  std::condition_variable changed;
  std::string lines;
  std::string being_written;
  std::atomic<std::uint64_t> dropped = 0;
  std::atomic<std::uint64_t> unwritten = 0;
  std::atomic<Instant> moved_at;
  bool in_mid_line = false;
  bool closing = false;
  bool closed = false;
};

Log::Log(int descriptor, LogLevel level)
    : level_(level),
      queue_(std::make_shared<Queue>()),
      writer_([queue = queue_, descriptor] { queue->write_until_closed(descriptor); }) {}

Log::~Log() {
  std::unique_lock lock(queue_->mutex);
  queue_->closing = true;
  queue_->changed.notify_all();
  const Instant deadline =
      (queue_->unwritten > 0 ? queue_->moved_at.load() : steady_now()) + patience_with_reader;
  const bool flushed = queue_->changed.wait_until(lock, deadline, [&] { return queue_->closed; });
  lock.unlock();
  // A writer that nobody reads from is left behind, with its own share of the queue.
  flushed ? writer_.join() : writer_.detach();
}

void Log::event(LogLevel level, std::string_view message, std::initializer_list<Field> fields) {
  if (level < level_) return;
  LogLine line(wall_now(), level, message);
  for (const auto& [name, value] : fields) line.text(name, value);
  write(line);
}

void Log::write(LogLine& line) {
  const auto text = line.finish();
  const std::scoped_lock lock(queue_->mutex);
  if (queue_->lines.size() + text.size() > max_queued) {
    ++queue_->dropped;
    return;
  }
  if (queue_->lines.empty()) queue_->changed.notify_all();
  queue_->lines += text;
  if (queue_->unwritten++ == 0) queue_->moved_at = steady_now();
}

std::uint64_t Log::dropped_lines() const { return queue_->dropped; }

bool Log::is_catching_up() const { return queue_->is_catching_up(); }

}  // namespace bridge
