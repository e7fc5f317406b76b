// The end of /metrics: every client's traits, which can be many times the rest.
#pragma once

#include "proxy/telemetry/trait_store.hpp"
#include "rewrite/syntax/pieces.hpp"

namespace bridge {

// The store must outlive the result.
Pieces render_traits(const TraitStore& store);

}  // namespace bridge
