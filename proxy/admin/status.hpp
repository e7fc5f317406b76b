// /status: what this process knows, written a client at a time.
#pragma once

#include "proxy/telemetry/telemetry.hpp"
#include "rewrite/syntax/pieces.hpp"

namespace bridge {

// The observed behaviour (`traits`) is most of it, and the page seldom needs that.
enum class StatusTraits : std::uint8_t { included, left_out };

// The telemetry and the settings must outlive the result.
Pieces status_pieces(const Telemetry& telemetry, const Settings& settings, Time now,
                     StatusTraits traits);

}  // namespace bridge
