// Builds a page in Prometheus's text format from the program's own kinds of figure.
#pragma once

#include <prometheus/metric_family.h>
#include <prometheus/text_serializer.h>

#include <deque>
#include <limits>

#include "proxy/telemetry/meters.hpp"
#include "rewrite/syntax/message.hpp"

namespace bridge {

class MetricFamily {
 public:
  using Labels = std::initializer_list<Field>;

  explicit MetricFamily(prometheus::MetricFamily& family) : family_(family) {}

  template <class Number>
  void add(const Number& value, Labels labels = {}) {
    prometheus::ClientMetric& metric = add_series(labels);
    metric.counter.value = metric.gauge.value = static_cast<double>(value);
  }

  void add(const std::optional<Time>& time, Labels labels = {}) {
    if (time) add(to_unix_seconds(*time), labels);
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
    for (const auto& [name, value] : labels)
      metric.label.push_back({std::string(name), std::string(value)});
    return metric;
  }

  prometheus::MetricFamily& family_;
};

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
    return MetricFamily(families_.emplace_back(
        prometheus::MetricFamily{concat({"oidc_bridge_", name}), help, type, {}}));
  }

  std::deque<prometheus::MetricFamily> families_;
};

}  // namespace bridge
