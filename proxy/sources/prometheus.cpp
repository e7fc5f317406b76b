#include "proxy/sources/prometheus.hpp"

#include <fmt/core.h>

#include <atomic>
#include <cmath>
#include <future>

#include "rewrite/syntax/unicode.hpp"

namespace bridge {
namespace {

// A sample is `[time, "value"]`. VictoriaMetrics gives the mark of a series' end as a NaN.
void add_sample(const Json& pair, Series& series) {
  const auto part = [&](std::size_t index) {
    const auto number = pair.members().size() == 2
                            ? parse_number<double>(pair.members()[index].value.text())
                            : std::nullopt;
    if (!number || std::isinf(*number)) throw SourceError("it sent a sample that is no number");
    return *number;
  };
  const double at = part(0);
  const double value = part(1);
  if (!std::isnan(at) && !std::isnan(value))
    series.samples.push_back({from_unix_seconds(at), value});
}

Series series_of(const Json& result) {
  Series series;
  for (const auto& [name, value] : result["metric"].members()) {
    if (name != "__name__") series.labels.emplace(name, value.string());
  }
  if (result["values"].is_null()) add_sample(result["value"], series);
  for (const auto& [unnamed, pair] : result["values"].members()) add_sample(pair, series);
  return series;
}

std::string unix_seconds(Time time) { return std::to_string(to_unix_seconds(time)); }

// A store behind this one did not answer, and the result may lack what that store holds.
void refuse_if_partial(const Json& reply, const JsonApi& api) {
  if (reply["isPartial"].is_true()) throw SourceError("its result is partial: a node is down");
  for (const auto& [unnamed, warning] : reply["warnings"].members()) {
    // Some versions put their remarks on a query's style here too.
    if (warning.string().starts_with("PromQL info")) continue;
    throw SourceError("its result is partial: " + api.quoted(warning.string()));
  }
}

}  // namespace

std::string Series::label(std::string_view name) const {
  const auto found = labels.find(name);
  return found == labels.end() ? "" : printable(found->second, 256);
}

std::uint64_t Series::count() const {
  return static_cast<std::uint64_t>(std::clamp(std::round(value()), 0.0, 1e18));
}

std::string Prometheus::name() const {
  return fmt::format("Prometheus {}{}", api_.url().origin(), api_.url().path);
}

std::string Prometheus::select(std::string_view metric, std::string_view matchers) const {
  return fmt::format("{}{{{}{}{}}}", metric, matchers,
                     matchers.empty() || selector_.empty() ? "" : ",", selector_);
}

std::vector<Series> Prometheus::query(std::string_view expression, Time at) {
  return ask("/api/v1/query", {{"query", expression}, {"time", unix_seconds(at)}});
}

std::vector<Series> Prometheus::query_range(std::string_view expression, Time from, Time until,
                                            Duration step) {
  return ask("/api/v1/query_range", {{"query", expression},
                                     {"start", unix_seconds(from)},
                                     {"end", unix_seconds(until)},
                                     {"step", unix_seconds(Time(step))}});
}

void Prometheus::side_by_side(std::size_t count,
                              const std::function<void(Prometheus&, std::size_t)>& read) {
  // Well below the 20 queries that Prometheus runs at once, so that its other users go on.
  constexpr std::size_t most_at_once = 3;
  std::atomic<std::size_t> next = 0;
  const auto take_turns = [&] {
    Prometheus own(*this);
    try {
      for (std::size_t i = next++; i < count; i = next++) read(own, i);
    } catch (...) {
      next = count;
      throw;
    }
  };
  std::vector<std::future<void>> readers(std::min(count, most_at_once));
  for (auto& reader : readers) reader = std::async(std::launch::async, take_turns);
  for (auto& reader : readers) reader.get();
}

std::vector<Series> Prometheus::ask(std::string_view path, std::vector<Field> fields) {
  // Without this, VictoriaMetrics answers for 30 seconds ago. Most stores ignore it, and Google's
  // refuses it.
  if (takes_nocache_) fields.push_back({"nocache", "1"});
  Reply reply = api_.fetch_long_query(path, fields);
  if (reply.status == 400 && std::exchange(takes_nocache_, false)) {
    fields.pop_back();
    reply = api_.fetch_long_query(path, fields);
  }
  if (reply.status == 401 || reply.status == 403) {
    throw SourceError(
        fmt::format("status {}: it wants other credentials; see --prometheus-token-file, "
                    "--prometheus-basic-auth-file and --prometheus-header",
                    reply.status));
  }
  const Json json = api_.json_of(reply);
  const Json& results = json["data"]["result"];
  if (json["status"].string() != "success" || results.kind() != Json::Kind::array) {
    throw SourceError("its reply is not a Prometheus result");
  }
  refuse_if_partial(json, api_);
  std::vector<Series> found;
  for (const auto& [unnamed, result] : results.members()) found.push_back(series_of(result));
  std::erase_if(found, [](const Series& series) { return series.samples.empty(); });
  return found;
}

std::string over_time(std::string_view function, std::string_view series, Duration length) {
  return fmt::format("{}({}[{}ms])", function, series, length.count());
}

}  // namespace bridge
