// Says who holds a switch on, and what to do about it.
#pragma once

#include <span>
#include <string>
#include <string_view>

#include "proxy/migration/report/verdict.hpp"

namespace bridge {

// For a switch that some people need. It names the commonest cause, and the app that has it.
std::string advice_on(std::string_view endpoint, const SwitchFigures& figures,
                      std::span<const ClientReport* const> clients);

// Why some people fit in no column, as a clause.
std::string why_unknown(std::string_view endpoint, const ClientReport& client);

bool has_cause(const ClientReport& client, std::string_view endpoint, SwitchCause cause);

}  // namespace bridge
