#include "proxy/sources/trait_sources.hpp"

#include "proxy/sources/sources.hpp"

namespace bridge {
namespace {

// The id goes into a config and an Action, so it must be one that a config could list.
bool is_listable(std::string_view id) {
  return is_visible_ascii(id) && id.size() <= 256 && id != "other" && id != "unknown";
}

}  // namespace

void fetch_traits(const Url& admin, TraitsByClient& traits) {
  const Json status = JsonApi({make_origin(admin_base(admin), "")}).get("/status");
  if (!status["traits"].is_object())
    throw SourceError("it shows no traits, as the admin listener of oidc-bridge 0.2 does");
  for (const auto& [id, its] : status["traits"].members()) {
    if (is_listable(id)) traits[id].add_all(its);
  }
}

void fetch_traits(Prometheus& store, Time now, TraitsByClient& traits) {
  constexpr std::chrono::days reach(30);
  const auto series = store.select("oidc_bridge_client_trait_last_seen_timestamp_seconds");
  for (const Series& found : store.query(concat({"max by (client_id, kind, trait) (",
                                                 over_time("max_over_time", series, reach), ")"}),
                                         now)) {
    const auto id = found.label("client_id");
    if (is_listable(id))
      traits[id].add(found.label("kind"), found.label("trait"), from_unix_seconds(found.value()));
  }
}

}  // namespace bridge
