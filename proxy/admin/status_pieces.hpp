// Writes /status a client at a time, adding each one's plan and traits on the way.
#pragma once

#include "proxy/telemetry/trait_store.hpp"
#include "rewrite/syntax/pieces.hpp"

namespace bridge {

// `status` is what `status_of` gave. The store and the policy must outlive the result.
Pieces status_pieces(Json status, const TraitStore& store, const Policy& policy, Time now);

}  // namespace bridge
