#include "proxy/sources/trait_sources.hpp"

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

// A process's traits speak for its whole life, so they are read only where one may have ended. No
// window is so long that the store would give up on it.
std::vector<Period> windows_to_read(Prometheus& store, const Period& span) {
  SampleWindows samples(store, span);
  const auto starts = samples.hourly("max_over_time", store.select(start_time_metric));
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

// Words that callers choose come and go on a replica, and the store keeps them all. Of those, the
// ones that stayed longest are the app's own.
std::string traits_query(const Prometheus& store, Duration length) {
  const auto by_trait = [&](std::string_view outer, std::string_view inner,
                            std::string_view kinds) {
    const auto series = store.select("oidc_bridge_client_trait_last_seen_timestamp_seconds", kinds);
    return concat({outer, " by (client_id, kind, trait) (", over_time(inner, series, length), ")"});
  };
  constexpr std::string_view callers_words = R"(kind=~"scope|parameter")";
  return concat({by_trait("max", "max_over_time", R"(kind!~"scope|parameter")"), " or (",
                 by_trait("max", "max_over_time", callers_words),
                 " and topk by (client_id, kind) (", std::to_string(callers_words_kept), ", ",
                 by_trait("sum", "count_over_time", callers_words), "))"});
}

struct Sighting {
  std::size_t windows = 0;
  Time last;

  auto operator<=>(const Sighting&) const = default;
};
using Sightings = std::map<std::string, Sighting>;

// The same choice among callers' words as in one window, made over all of them.
void add_steadiest(const std::string& kind, const Sightings& sightings, Traits& traits) {
  std::vector<std::pair<std::string, Sighting>> names(sightings.begin(), sightings.end());
  if ((kind == "scope" || kind == "parameter") && names.size() > callers_words_kept) {
    std::ranges::stable_sort(names, std::greater(), &std::pair<std::string, Sighting>::second);
    names.resize(callers_words_kept);
  }
  for (const auto& [name, sighting] : names) traits.add(kind, name, sighting.last);
}

}  // namespace

void fetch_traits(const Url& admin, Progress& progress, TraitsByClient& traits) {
  const Json status = admin_api(admin, progress).get("/status");
  if (!status["traits"].is_object())
    throw SourceError("it shows no traits, as the admin listener of oidc-bridge 0.2 does");
  for (const auto& [id, its] : status["traits"].members()) {
    if (is_listable(id)) traits[id].add_all(its);
  }
}

void fetch_traits(Prometheus& store, Time now, TraitsByClient& traits) {
  std::map<std::pair<std::string, std::string>, Sightings> by_client_and_kind;
  for (const Period& window : windows_to_read(store, {now - reach, now})) {
    for (const Series& found : store.query(traits_query(store, window.length()), window.until)) {
      Sighting& sighting =
          by_client_and_kind[{found.label("client_id"), found.label("kind")}][found.label("trait")];
      sighting = {sighting.windows + 1, std::max(sighting.last, from_unix_seconds(found.value()))};
    }
  }
  for (const auto& [key, sightings] : by_client_and_kind) {
    const auto& [id, kind] = key;
    if (is_listable(id)) add_steadiest(kind, sightings, traits[id]);
  }
}

}  // namespace bridge
