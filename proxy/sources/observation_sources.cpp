#include "proxy/sources/observation_sources.hpp"

#include <fmt/core.h>

#include "proxy/migration/clients/observations/rows.hpp"
#include "proxy/sources/sample_windows.hpp"
#include "proxy/sources/sources.hpp"

namespace bridge {
namespace {

constexpr Duration reach = std::chrono::days(30);
constexpr Duration longest_query = std::chrono::days(1);
constexpr std::size_t callers_words_kept = 64;

// The id goes into a config and an Action, so it must be one that a config could list.
bool is_listable(std::string_view id) {
  return is_visible_ascii(id) && id.size() <= 256 && id != "other" && id != "unknown";
}

// A process's observations cover its whole life, so only the hours in which one may have ended are
// read. Each window is at most a day, so that the store does not time out.
std::vector<Period> windows_to_read(Prometheus& store, const Period& span) {
  SampleWindows samples(store, span);
  const auto starts = samples.hourly({"max_over_time", store.select(start_time_metric)});
  // A store that keeps only chosen metrics may lack the start times.
  std::vector<Period> ends{starts.empty() ? span : samples.after_whole_hours()};
  for (const auto& [target, hours] : starts)
    std::ranges::copy(hours_of_change(hours), std::back_inserter(ends));

  std::vector<Period> windows;
  for (Period left : united(std::move(ends))) {
    for (; !left.empty(); left.until -= longest_query)
      windows.push_back({std::max(left.from, left.until - longest_query), left.until});
  }
  return windows;
}

// A replica evicts junk scopes and parameters, but the store keeps them all. The app's own are the
// ones that stayed longest.
std::string traits_query(const Prometheus& store, Duration length) {
  const auto by_trait = [&](std::string_view outer, std::string_view inner,
                            std::string_view kinds) {
    const auto series = store.select("oidc_bridge_client_trait_last_seen_timestamp_seconds", kinds);
    return fmt::format("{} by (client_id, kind, trait) ({})", outer,
                       over_time(inner, series, length));
  };
  constexpr std::string_view callers_words = R"(kind=~"scope|parameter")";
  return fmt::format("{} or ({} and topk by (client_id, kind) ({}, {}))",
                     by_trait("max", "max_over_time", R"(kind!~"scope|parameter")"),
                     by_trait("max", "max_over_time", callers_words), callers_words_kept,
                     by_trait("sum", "count_over_time", callers_words));
}

struct Lasting {
  std::size_t windows = 0;
  double last = 0;

  auto operator<=>(const Lasting&) const = default;
};
using LastingNames = std::map<std::string, Lasting>;

// Keeps the scopes and parameters that appear in the most windows.
void add_steadiest(const std::string& kind, const LastingNames& lasting, Observations& seen) {
  std::vector<std::pair<std::string, Lasting>> names(lasting.begin(), lasting.end());
  if ((kind == "scope" || kind == "parameter") && names.size() > callers_words_kept) {
    std::ranges::stable_sort(names, std::greater(), &std::pair<std::string, Lasting>::second);
    names.resize(callers_words_kept);
  }
  for (const auto& [name, its] : names) add_row({kind, name, its.last}, seen);
}

void add_other_rows(Prometheus& store, const Period& window, ObservationsByClient& clients) {
  const auto highest = [&](std::string_view metric) {
    return over_time("max_over_time", store.select(metric), window.length());
  };
  const auto rows = fmt::format("max by (client_id, kind, trait, detail) ({})",
                                highest("oidc_bridge_client_observation"));
  for (const Series& found : store.query(rows, window.until)) {
    const auto detail = found.labels.find("detail");
    add_row({found.label("kind"), found.label("trait"), found.value(),
             detail == found.labels.end() ? "" : detail->second},
            clients[found.label("client_id")]);
  }
  // Each value comes once, however many replicas have it.
  const auto words =
      fmt::format(R"(count_values by (client_id, kind, trait, word) ("registers", {}))",
                  highest("oidc_bridge_client_observation_people"));
  for (const Series& found : store.query(words, window.until)) {
    ObservationRow row{found.label("kind"), found.label("trait")};
    const double registers = parse_number<double>(found.label("registers")).value_or(0);
    add_packed(parse_number<std::size_t>(found.label("word")).value_or(SIZE_MAX),
               static_cast<std::uint64_t>(std::clamp(registers, 0.0, 1e15)), row.people);
    add_row(row, clients[found.label("client_id")]);
  }
}

Observed without_unlistable(Observed observed) {
  std::erase_if(observed.clients, [](const auto& client) { return !is_listable(client.first); });
  return observed;
}

}  // namespace

Observed fetch_observations(const Url& admin, Progress& progress) {
  JsonApi api = admin_api(admin, progress);
  Observed observed;
  if (const Reply reply = api.fetch_reply("/observations"); reply.status != 404) {
    const Json json = api.json_of(reply);
    if (!json["clients"].is_object()) throw SourceError("it is not an oidc-bridge admin listener");
    for (const auto& [id, its] : json["clients"].members()) {
      add_rows(its["rows"], observed.clients[id]);
      observed.health[id] = health_in(its["health"].string(), its["failing"].is_true());
      if (const auto reason = its["exchanges_paused"].string(); is_word(reason, "_"))
        observed.exchanges_paused[id] = reason;
    }
    return without_unlistable(std::move(observed));
  }
  const Json status = api.get("/status");
  if (!status["traits"].is_object())
    throw SourceError("it shows no traits, as the admin listener of oidc-bridge 0.2 does");
  for (const auto& [id, its] : status["traits"].members()) add_traits(its, observed.clients[id]);
  return without_unlistable(std::move(observed));
}

Observed fetch_observations(Prometheus& store, Time now, Progress& progress) {
  Observed observed;
  std::map<std::pair<std::string, std::string>, LastingNames> by_client_and_kind;
  for (const Period& window : windows_to_read(store, {now - reach, now})) {
    for (const Series& found : store.query(traits_query(store, window.length()), window.until)) {
      Lasting& lasting =
          by_client_and_kind[{found.label("client_id"), found.label("kind")}][found.label("trait")];
      lasting = {lasting.windows + 1, std::max(lasting.last, found.value())};
    }
    add_other_rows(store, window, observed.clients);
  }
  for (const auto& [key, lasting] : by_client_and_kind)
    add_steadiest(key.second, lasting, observed.clients[key.first]);
  observed.health = read_health(store, now, progress);
  for (const Series& found :
       store.query(store.select("oidc_bridge_session_exchanges_paused"), now)) {
    if (is_word(found.label("reason"), "_"))
      observed.exchanges_paused[found.label("client_id")] = found.label("reason");
  }
  return without_unlistable(std::move(observed));
}

}  // namespace bridge
