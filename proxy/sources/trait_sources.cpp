#include "proxy/sources/trait_sources.hpp"

#include "proxy/sources/sources.hpp"

namespace bridge {
namespace {

// The id goes into a config and an Action, so it must be one that a config could list.
bool is_listable(std::string_view id) {
  return is_visible_ascii(id) && id.size() <= 256 && id != "other" && id != "unknown";
}

// Words that callers choose come and go on a replica, and the store keeps them all. Of those, the
// ones that stayed longest are the app's own.
std::string traits_query(const Prometheus& store) {
  constexpr std::chrono::days reach(30);
  const auto by_trait = [&](std::string_view outer, std::string_view inner,
                            std::string_view kinds) {
    const auto series = store.select("oidc_bridge_client_trait_last_seen_timestamp_seconds", kinds);
    return concat({outer, " by (client_id, kind, trait) (", over_time(inner, series, reach), ")"});
  };
  constexpr std::string_view callers_words = R"(kind=~"scope|parameter")";
  return concat({by_trait("max", "max_over_time", R"(kind!~"scope|parameter")"), " or (",
                 by_trait("max", "max_over_time", callers_words),
                 " and topk by (client_id, kind) (64, ",
                 by_trait("sum", "count_over_time", callers_words), "))"});
}

}  // namespace

void fetch_traits(const Url& admin, TraitsByClient& traits) {
  const Json status = fetch_status(admin_base(admin));
  if (!status["traits"].is_object())
    throw SourceError("it shows no traits, as the admin listener of oidc-bridge 0.2 does");
  for (const auto& [id, its] : status["traits"].members()) {
    if (is_listable(id)) traits[id].add_all(its);
  }
}

void fetch_traits(Prometheus& store, Time now, TraitsByClient& traits) {
  for (const Series& found : store.query(traits_query(store), now)) {
    const auto id = found.label("client_id");
    if (is_listable(id))
      traits[id].add(found.label("kind"), found.label("trait"), from_unix_seconds(found.value()));
  }
}

}  // namespace bridge
