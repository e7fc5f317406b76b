// Writes a plan's changes at the tenant for Terraform's provider auth0/auth0.
#pragma once

#include <string>

#include "proxy/migration/plan/plan.hpp"

namespace bridge {

// The Action as resources. Applications are in comments, since the provider manages a client whole.
std::string terraform_source(const Plan& plan);

// For a string or a heredoc, in which nothing may then start a template.
std::string without_templates(std::string text);

}  // namespace bridge
