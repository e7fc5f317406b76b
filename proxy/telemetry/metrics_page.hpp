// Builds a page in Prometheus's text format from the program's own kinds of figure.
#pragma once

#include <fmt/core.h>
#include <prometheus/metric_family.h>
#include <prometheus/text_serializer.h>

#include <deque>
#include <limits>
#include <optional>

#include "proxy/telemetry/meters.hpp"
#include "rewrite/syntax/message.hpp"

namespace bridge {

class MetricFamily {
 public:
  using Labels = std::initializer_list<Field>;

  // With a `client_id`, each series gets that label.
  explicit MetricFamily(prometheus::MetricFamily& family, std::string_view client_id = {})
      : family_(family), client_id_(client_id) {}

  template <class Number>
  void add(const Number& value, Labels labels = {}) {
    prometheus::ClientMetric& metric = add_series(labels);
    metric.counter.value = metric.gauge.value = static_cast<double>(value);
  }

  void add(const std::optional<Time>& time, Labels labels = {}) {
    if (time) add(to_unix_seconds(*time), labels);
  }

  void add(const std::optional<std::uint64_t>& count, Labels labels = {}) {
    if (count) add(*count, labels);
  }

  void add_if_seen(const Gauge& gauge, Labels labels = {}) {
    if (gauge != UpstreamMeters::never_seen) add(gauge, labels);
  }

  void add(const WordCounters& counters, std::string_view label) {
    for (const auto& [word, count] : counters.read()) add(count, {{label, word}});
  }

  void add(const Histogram& histogram, Labels labels = {}) {
    auto& series = add_series(labels).histogram;
    for (std::size_t i = 0; i < histogram.counts.size(); ++i) {
      series.sample_count += histogram.counts.at(i);
      series.bucket.push_back({series.sample_count, i < Histogram::bounds.size()
                                                        ? Histogram::bounds.at(i)
                                                        : std::numeric_limits<double>::infinity()});
    }
    series.sample_sum = static_cast<double>(histogram.nanoseconds) / 1e9;
  }

 private:
  prometheus::ClientMetric& add_series(Labels labels) {
    prometheus::ClientMetric& metric = family_.metric.emplace_back();
    metric.label.reserve(labels.size() + 1);
    if (!client_id_.empty()) metric.label.push_back({"client_id", std::string(client_id_)});
    for (const auto& [name, value] : labels)
      metric.label.push_back({std::string(name), std::string(value)});
    // As the releases have written it, for whoever reads the page with grep.
    if (!client_id_.empty() && labels.size() > 0 && labels.begin()->name == "endpoint")
      std::swap(metric.label[0], metric.label[1]);
    return metric;
  }

  prometheus::MetricFamily& family_;
  std::string_view client_id_;
};

inline prometheus::MetricFamily new_family(std::string_view name, std::string_view help,
                                           prometheus::MetricType type) {
  return {fmt::format("oidc_bridge_{}", name), std::string(help), type, {}};
}

enum class Heading : std::uint8_t { written, left_out };

// prometheus-cpp holds about a kilobyte for each series, so a large family is given to it in parts.
// Only the first part keeps the HELP and TYPE lines.
inline void append_family(prometheus::MetricFamily family, Heading heading, std::string& out) {
  std::vector<prometheus::MetricFamily> one;
  one.push_back(std::move(family));
  const std::string written = prometheus::TextSerializer().Serialize(one);
  std::string_view text = written;
  while (heading == Heading::left_out && text.starts_with('#')) take_until(text, '\n');
  out += text;
}

class MetricsPage {
 public:
  MetricFamily counter(std::string_view name, const char* help) {
    return family(name, help, prometheus::MetricType::Counter);
  }
  MetricFamily gauge(std::string_view name, const char* help) {
    return family(name, help, prometheus::MetricType::Gauge);
  }
  MetricFamily histogram(std::string_view name, const char* help) {
    return family(name, help, prometheus::MetricType::Histogram);
  }

  std::string render() && {
    return prometheus::TextSerializer().Serialize(
        {std::make_move_iterator(families_.begin()), std::make_move_iterator(families_.end())});
  }

 private:
  MetricFamily family(std::string_view name, const char* help, prometheus::MetricType type) {
    return MetricFamily(families_.emplace_back(new_family(name, help, type)));
  }

  std::deque<prometheus::MetricFamily> families_;
};

}  // namespace bridge
