// Evidence from Prometheus: what all replicas have seen, and whether it was watching throughout.
#include <cmath>
#include <stdexcept>

#include "proxy/sources/sources.hpp"
#include "rewrite/syntax/form.hpp"
#include "rewrite/syntax/unicode.hpp"

namespace bridge {
namespace {

// Every replica has this series from its start.
constexpr std::string_view heartbeat = "oidc_bridge_config_last_reload_successful";

std::string label(const Json& series, std::string_view name) {
  return printable(series["metric"][name].string(), 256);
}

// A sample is `[time, "value"]`.
double part_of(const Json& sample, std::size_t index) {
  const auto number = sample.members().size() == 2
                          ? parse_number<double>(sample.members()[index].value.text())
                          : std::nullopt;
  if (!number || !std::isfinite(*number))
    throw std::runtime_error("it sent a sample that is no number");
  return *number;
}

class Queries {
 public:
  Queries(JsonApi& api, std::string_view selector, const Period& period)
      : api_(api), selector_(selector), period_(period) {}

  [[nodiscard]] std::string series(std::string_view metric, std::string_view matcher = "") const {
    return concat(
        {metric, "{", matcher, matcher.empty() || selector_.empty() ? "" : ",", selector_, "}"});
  }
  [[nodiscard]] std::string over_period(std::string_view function,
                                        const std::string& series) const {
    return concat({function, "(", series, "[",
                   std::to_string((period_.until - period_.from).count()), "ms])"});
  }

  std::vector<Json::Member> now(const std::string& query) {
    return ask("query", {{"query", query}, {"time", seconds(period_.until)}});
  }

  // For each instance, the windows in which the query has a value; window 0 ends now.
  std::map<std::string, std::set<std::int64_t>> windows(const std::string& query) {
    // Prometheus refuses more than 11,000 points a series.
    constexpr std::int64_t batch = 2000;
    std::map<std::string, std::set<std::int64_t>> found;
    for (std::int64_t newest = 0; newest <= oldest_window(); newest += batch) {
      const auto oldest = std::min(newest + batch - 1, oldest_window());
      for (const auto& [unnamed, series] :
           ask("query_range", {{"query", query},
                               {"start", seconds(end_of(oldest))},
                               {"end", seconds(end_of(newest))},
                               {"step", format_duration(window())}})) {
        auto& its_windows = found[label(series, "instance")];
        for (const auto& [also_unnamed, sample] : series["values"].members()) {
          const auto age = period_.until - from_unix_seconds(part_of(sample, 0));
          its_windows.insert((age + (Duration(window()) / 2)) / window());
        }
      }
    }
    return found;
  }

  // Scraping is checked in windows of this length. Prometheus itself takes a series that has been
  // silent for five minutes as gone.
  [[nodiscard]] std::chrono::seconds window() const {
    return std::clamp(period_.length() / 2, std::chrono::seconds(1), std::chrono::seconds(300));
  }
  [[nodiscard]] std::int64_t oldest_window() const {
    return (period_.until - period_.from - Duration(1)) / window();
  }
  [[nodiscard]] Time end_of(std::int64_t index) const { return period_.until - (index * window()); }

 private:
  static std::string seconds(Time time) { return std::to_string(to_unix_seconds(time)); }

  std::vector<Json::Member> ask(std::string_view endpoint, std::initializer_list<Field> fields) {
    std::string form;
    for (const auto& [name, value] : fields) append_form_field(form, name, value);
    const Json reply = api_.get(concat({"/api/v1/", endpoint, "?", form}));
    if (reply["status"].string() != "success" ||
        reply["data"]["result"].kind() != Json::Kind::array) {
      throw std::runtime_error("its reply is not a Prometheus result");
    }
    // A store behind it did not answer, and the result may lack that store's calls.
    if (const auto& warnings = reply["warnings"].members(); !warnings.empty()) {
      throw std::runtime_error("its result is partial: " + printable(warnings[0].value.string()));
    }
    return reply["data"]["result"].members();
  }

  JsonApi& api_;
  std::string_view selector_;
  const Period& period_;
};

void read_clients(Queries& queries, Evidence& evidence) {
  const auto each = [&](std::string_view metric, auto use) {
    for (const auto& [unnamed, series] :
         queries.now(queries.over_period("max_over_time", queries.series(metric)))) {
      use(evidence.clients[label(series, "client_id")], series, part_of(series["value"], 1));
    }
  };
  // A gauge, so that a series' very first call is seen, which `increase` would miss.
  each("oidc_bridge_legacy_last_seen_timestamp_seconds",
       [](auto& client, auto& series, double value) {
         keep_latest(client.last_call, from_unix_seconds(value));
         client.endpoints.insert(label(series, "endpoint"));
       });
  each("oidc_bridge_legacy_last_forwarded_timestamp_seconds",
       [](auto& client, auto&, double value) {
         keep_latest(client.last_forwarded, from_unix_seconds(value));
       });
  each("oidc_bridge_secret_start_last_seen_timestamp_seconds",
       [](auto& client, auto&, double value) {
         keep_latest(client.last_start_with_secret, from_unix_seconds(value));
       });
  each("oidc_bridge_client_known",
       [](auto& client, auto&, double value) { client.known |= value > 0; });
  each("oidc_bridge_client_info", [](auto& client, auto& series, double) {
    if (label(series, "name") != label(series, "client_id")) client.name = label(series, "name");
  });
  each("oidc_bridge_legacy_sdk_requests_total", [](auto& client, auto& series, double) {
    client.sdks.insert(Sdk::named(label(series, "sdk"), label(series, "sdk_version")));
  });
}

void read_calls(Queries& queries, const Period& period, Evidence& evidence) {
  const auto calls = queries.series("oidc_bridge_legacy_requests_total", R"(outcome!="previewed")");
  const auto highest = queries.over_period("max_over_time", calls);
  const auto before = concat({calls, " @ ", std::to_string(to_unix_seconds(period.from))});
  const auto query = concat({"sum by (client_id) ((", queries.over_period("increase", calls),
                             " and ", queries.over_period("resets", calls), " > 0) or (", highest,
                             " - ", before, " >= 0) or ", highest, ")"});
  for (const auto& [unnamed, series] : queries.now(query)) {
    ClientEvidence& client = evidence.clients[label(series, "client_id")];
    if (!client.last_call && part_of(series["value"], 1) > 0) {
      evidence.gaps.push_back("Prometheus has calls of " + label(series, "client_id") +
                              ", but has dropped their last-seen series");
    }
    // The counter is only as exact as the scrapes; whether there was a call is the gauge's to say.
    if (client.last_call < period.from) continue;
    client.calls =
        static_cast<std::uint64_t>(std::clamp(std::round(part_of(series["value"], 1)), 1.0, 1e18));
  }
  for (const auto& [unnamed, series] : queries.now(queries.over_period(
           "max_over_time", queries.series("oidc_bridge_legacy_requests_total",
                                           R"(action="rewritten",outcome="success")")))) {
    evidence.clients[label(series, "client_id")].known = true;
  }
}

// Names the oldest run of windows in [newest, oldest] that `is_missing`.
template <class Predicate>
void note_gap(const Queries& queries, std::int64_t newest, std::int64_t oldest,
              Predicate is_missing, const std::string& what, Evidence& evidence) {
  while (oldest >= newest && !is_missing(oldest)) --oldest;
  if (oldest < newest) return;
  auto last = oldest;
  while (last > newest && is_missing(last - 1)) --last;
  evidence.gaps.push_back(concat({what, " from ", format_time(queries.end_of(oldest + 1)), " to ",
                                  format_time(queries.end_of(last))}));
}

void read_coverage(Queries& queries, const Period& period, Evidence& evidence) {
  const auto range = concat({"[", format_duration(queries.window()), "]"});
  const auto scraped = queries.windows(
      concat({"sum by (instance) (count_over_time(", queries.series(heartbeat), range, "))"}));
  std::set<std::int64_t> by_any;
  for (const auto& [instance, windows] : scraped) {
    evidence.replicas.insert(instance);
    by_any.insert(windows.begin(), windows.end());
  }
  note_gap(
      queries, 0, queries.oldest_window(), [&](auto index) { return !by_any.contains(index); },
      "Prometheus has no scrape of any replica", evidence);
  if (!evidence.gaps.empty()) return;

  const auto start = std::to_string(to_unix_seconds(period.from));
  if (queries.now(concat({queries.series(heartbeat), " @ ", start})).empty()) {
    evidence.gaps.push_back("Prometheus has no scrape from before " + format_time(period.from));
  }
  // Replicas come and go. One that goes silent and returns, or fails its scrapes, may have served.
  for (const auto& [instance, windows] : scraped) {
    if (windows.empty()) continue;
    note_gap(
        queries, *windows.begin(), *windows.rbegin(),
        [&seen = windows](auto index) { return !seen.contains(index); },
        "Prometheus has no scrape of " + instance, evidence);
  }
  const auto jobs = concat({"last_over_time(", queries.series(heartbeat), "[1h])"});
  const auto up = queries.series("up");
  for (const auto& [instance, windows] : queries.windows(
           concat({"max by (job, instance) (max_over_time(", up, range,
                   ")) == 0 and on (job, instance) ", up, " and on (job, instance) ", up,
                   " offset ", format_duration(queries.window()), " and on (job) ", jobs}))) {
    note_gap(
        queries, 0, queries.oldest_window(),
        [&down = windows](auto index) { return down.contains(index); },
        "Prometheus failed to scrape " + instance, evidence);
  }
}

}  // namespace

Evidence read_prometheus(Prometheus& store, const Period& period) {
  const std::string name = store.name();
  Evidence evidence;
  evidence.sources = {name};
  try {
    Queries queries(store.api(), store.selector(), period);
    read_clients(queries, evidence);
    read_calls(queries, period, evidence);
    read_coverage(queries, period, evidence);
  } catch (const std::runtime_error& error) {
    evidence.gaps.push_back(concat({name, " could not be read: ", error.what()}));
  }
  return evidence;
}

}  // namespace bridge
