#include "proxy/telemetry/trait_metrics.hpp"

#include "rewrite/syntax/text.hpp"

namespace bridge {
namespace {

// prometheus-cpp wants all of a family in memory, at about a kilobyte a series.
constexpr std::string_view trait_metric = "oidc_bridge_client_trait_last_seen_timestamp_seconds";

// Only a configured id can hold a character that needs an escape, and JSON's are the same.
std::string start_of_series(std::string_view client_id) {
  std::string start = concat({trait_metric, "{client_id="});
  append_json_string(start, client_id);
  return start + ",kind=\"";
}

void append_trait(std::string& out, std::string_view start, std::string_view kind,
                  std::string_view name, Time seen) {
  const auto milliseconds = seen.time_since_epoch().count();
  const auto whole = std::to_string(milliseconds / 1000);
  const auto fraction = std::to_string(1000 + (milliseconds % 1000)).replace(0, 1, ".");
  for (const auto part : std::initializer_list<std::string_view>{start, kind, "\",trait=\"", name,
                                                                 "\"} ", whole, fraction, "\n"})
    out += part;
}

}  // namespace

Pieces render_traits(const TraitStore& store) {
  return [&store, ids = store.client_ids(), next = std::size_t{0}](std::string& out) mutable {
    if (next == 0) {
      out += concat({"# HELP ", trait_metric, " When a client last showed a trait.\n# TYPE ",
                     trait_metric, " gauge\n"});
    }
    if (next == ids.size()) return false;
    const std::string& id = ids[next++];
    const std::string start = start_of_series(id);
    const BoundedTraits traits = store.of(id);
    for (const auto& entry : traits.entries())
      append_trait(out, start, name_of(entry.kind), entry.name.get(), entry.seen);
    return true;
  };
}

}  // namespace bridge
