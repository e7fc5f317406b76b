// The grant that ends a social login: a provider's token for the tenant's own.
#pragma once

#include <string_view>

#include "rewrite/exchange/tenant_error.hpp"
#include "rewrite/model/step.hpp"

namespace bridge {

std::string_view subject_token_type(Provider provider);

// `user_profile` is Facebook's, as JSON. Google's token holds its own.
Step exchange_token(Call& call, Provider provider, std::string_view token,
                    std::string_view user_profile = {});

// Reads the tenant's refusal of that grant. A bad token means `wrong_credentials`.
TenantError exchange_error(const Reply& refusal);

// The old endpoint's 401. `reason` is for the log.
Answer bad_social_token(std::string_view reason);

}  // namespace bridge
