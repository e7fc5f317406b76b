// Carries out the steps of a legacy call's flow until one is an answer.
#pragma once

#include "proxy/serving/visit.hpp"

namespace bridge {

Task<Answer> run_flow(const Visit& visit);

}  // namespace bridge
