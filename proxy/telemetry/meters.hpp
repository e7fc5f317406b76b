// The figures that have fixed labels, declared in one place. Any thread may update them.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <map>
#include <mutex>
#include <string>
#include <string_view>
#include <utility>

#include "proxy/io/clock.hpp"
#include "rewrite/model/outcome.hpp"

namespace bridge {

using Counter = std::atomic<std::uint64_t>;
using Gauge = std::atomic<std::int64_t>;

// prometheus-cpp's histogram takes a lock for each observation.
struct Histogram {
  static constexpr std::array<double, 13> bounds{0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25,
                                                 0.5,   1,     2.5,  5,     10,   30};

  void observe(Instant::duration elapsed) {
    const double seconds = std::chrono::duration<double>(elapsed).count();
    std::size_t bucket = 0;
    while (bucket < bounds.size() && seconds > bounds[bucket]) ++bucket;
    ++counts[bucket];
    nanoseconds += static_cast<std::uint64_t>(std::chrono::nanoseconds(elapsed).count());
  }

  std::array<Counter, bounds.size() + 1> counts{};
  Counter nanoseconds{};
};

struct StatusCounters {
  static constexpr std::array<std::string_view, 4> names{"2xx", "3xx", "4xx", "5xx"};

  void count(unsigned status) { ++by_class[std::min(std::max(status / 100, 2U), 5U) - 2]; }

  std::array<Counter, names.size()> by_class{};
};

// Counts rare events by a word of the program's or the config's.
class WordCounters {
 public:
  WordCounters(std::initializer_list<std::string_view> born_at_zero) {
    for (const auto word : born_at_zero) counts_[std::string(word)];
  }

  void count(std::string_view word) {
    const std::scoped_lock lock(mutex_);
    ++counts_[std::string(word)];
  }
  [[nodiscard]] std::map<std::string, std::uint64_t> read() const {
    const std::scoped_lock lock(mutex_);
    return counts_;
  }

 private:
  mutable std::mutex mutex_;
  std::map<std::string, std::uint64_t> counts_;
};

// Holds one unit of a gauge for as long as it lives.
class GaugeHold {
 public:
  explicit GaugeHold(Gauge& gauge) : gauge_(&gauge) { ++gauge; }
  GaugeHold(GaugeHold&& other) noexcept : gauge_(std::exchange(other.gauge_, nullptr)) {}
  GaugeHold& operator=(GaugeHold&&) = delete;
  ~GaugeHold() {
    if (gauge_ != nullptr) --*gauge_;
  }

 private:
  Gauge* gauge_;
};

struct UpstreamMeters {
  static constexpr std::int64_t never_seen = -1;

  Histogram duration;
  StatusCounters replies;
  std::array<Counter, names_of<UpstreamError>.size()> errors{};
  Counter connections_opened{};
  Counter retries{};
  Counter refusals_as_5xx{};
  Gauge connections{};
  Gauge idle_connections{};
  Gauge rate_limit{never_seen};
  Gauge rate_limit_remaining{never_seen};
  Gauge certificate_expiry{never_seen};
};

struct RouteMeters {
  StatusCounters replies;
  Histogram duration;
};

struct Meters {
  RouteMeters legacy;
  RouteMeters passed;
  UpstreamMeters upstream;
  // Kept apart, since no figure or alert on the tenant may count Facebook's errors.
  UpstreamMeters facebook;
  Gauge connections{};
  Counter legacy_logins{};
  Counter modern_logins{};
  Counter obscured_callers{};
  Counter shared_address_starts{};
  Counter shared_address_throttled{};
  WordCounters refusals{"connection_limit", "proxy_protocol", "tls_handshake", "too_slow",
                        "out_of_memory"};
  WordCounters rejections{"legacy.mode",   "legacy.endpoints", "clients.mode",
                          "legacy.sunset", "legacy.brownouts", "legacy.reject_percent"};
  WordCounters throttled{"starts", "recipients", "failures"};
  WordCounters key_fetches{"success", "failure"};
  WordCounters reloads{"success", "failure"};
  std::atomic<bool> draining = false;
  std::atomic<bool> last_reload_successful = true;
};

}  // namespace bridge
