// Runs queries on Prometheus, or on a store with its API. Every call may throw SourceError.
#pragma once

#include <cstdint>
#include <functional>
#include <map>

#include "proxy/sources/json_api.hpp"

namespace bridge {

struct Sample {
  Time at;
  double value = 0;
};

struct Series {
  // Fit to print. Empty if the series has no such label.
  [[nodiscard]] std::string label(std::string_view name) const;
  // Of an instant query's one sample.
  [[nodiscard]] double value() const { return samples.back().value; }
  // The same as a whole number.
  [[nodiscard]] std::uint64_t count() const;

  std::map<std::string, std::string, std::less<>> labels;
  // Never empty; oldest first.
  std::vector<Sample> samples;
};

class Prometheus {
 public:
  // `selector` holds label matchers such as `job="eu"`, or is empty.
  Prometheus(ApiServer server, std::string selector, Progress& progress)
      : api_(std::move(server), progress), selector_(std::move(selector)) {}

  // `Prometheus https://host/path`
  [[nodiscard]] std::string name() const;
  // `metric{matchers,selector}`
  [[nodiscard]] std::string select(std::string_view metric, std::string_view matchers = "") const;

  // An instant query, which no store moves in time. A partial answer is an error.
  std::vector<Series> query(std::string_view expression, Time at);

  // A store may move the steps onto multiples of `step`. Each sample has its true time.
  std::vector<Series> query_range(std::string_view expression, Time from, Time until,
                                  Duration step);

  // Calls `read` for each number below `count`, a few at a time, each with a client of this store.
  void side_by_side(std::size_t count, const std::function<void(Prometheus&, std::size_t)>& read);

  [[nodiscard]] bool has_selector() const { return !selector_.empty(); }

 private:
  Prometheus(const Prometheus& other)
      : api_(other.api_.another()),
        selector_(other.selector_),
        takes_nocache_(other.takes_nocache_) {}

  std::vector<Series> ask(std::string_view path, std::vector<Field> fields);

  JsonApi api_;
  std::string selector_;
  bool takes_nocache_ = true;
};

// `function(series[length])`
std::string over_time(std::string_view function, std::string_view series, Duration length);

}  // namespace bridge
