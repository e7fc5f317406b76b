// Carries out the steps of a legacy call's flow until one is an answer.
#pragma once

#include "proxy/serving/request_context.hpp"

namespace bridge {

Task<Answer> run_flow(const RequestContext& context);

}  // namespace bridge
