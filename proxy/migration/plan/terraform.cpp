#include "proxy/migration/plan/terraform.hpp"

#include <fmt/core.h>

#include <boost/algorithm/string/replace.hpp>

#include "proxy/migration/plan/action.hpp"
#include "rewrite/syntax/text.hpp"
#include "rewrite/syntax/unicode.hpp"
#include "rewrite/syntax/wrap.hpp"

namespace bridge {
namespace {

constexpr std::string_view before_the_code =
    R"(# Written by `oidc-bridge plan`, for the provider auth0/auth0.
resource "auth0_action" "oidc_bridge" {
  name    = "oidc-bridge"
  runtime = "node22"
  deploy  = true

  supported_triggers {
    id      = "post-login"
    version = "v3"
  }

  code = <<END_OF_ACTION
)";

constexpr std::string_view after_the_code = R"(END_OF_ACTION
}

# This adds one binding. If auth0_trigger_actions manages this trigger, list the Action there
# instead: the two must not be mixed.
resource "auth0_trigger_action" "oidc_bridge" {
  trigger   = "post-login"
  action_id = auth0_action.oidc_bridge.id
}
)";

// `a.b` is `b` in the block `a`, and an object is a block. Lines after the first start with
// `margin`.
std::string assignment(const Attribute& attribute, const std::string& margin = "#   ") {
  if (attribute.value.is_object()) {
    const std::string deeper = margin + "  ";
    std::string block = attribute.name + " {\n";
    for (const Attribute& member : attribute.value.members())
      block += fmt::format("{}{}\n", deeper, assignment(member, deeper));
    return block + margin + "}";
  }
  std::string_view inner = attribute.name;
  const auto outer = take_until(inner, '.');
  // The provider refuses this block without both of its types.
  if (outer == "refresh_token") {
    return fmt::format("{0} {{\n{1}  {2} = {3}\n{1}  expiration_type = {4}\n{1}}}", outer, margin,
                       inner, attribute.value.dump(), R"("non-expiring" # or the one that it has)");
  }
  if (!inner.empty()) return fmt::format("{} {{ {} = {} }}", outer, inner, attribute.value.dump());
  if (attribute.value.kind() != Json::Kind::array)
    return fmt::format("{} = {}", outer, attribute.value.dump());
  std::string items;
  for (const auto& [unnamed, item] : attribute.value.members()) items += ", " + item.dump();
  return fmt::format("{} = [/* those that it has */{}]", outer, items);
}

std::string application_comment(const ClientPlan& client) {
  std::string lines;
  for (const Finding& finding : client.findings) {
    if (finding.is_uncommon || finding.attributes.empty()) continue;
    const auto reason =
        finding.severity < Severity::change ? "Your decision: " + finding.problem : finding.problem;
    lines += wrap(printable(reason, 1000), "#   # ", "#   # ");
    for (const Attribute& attribute : finding.attributes)
      lines += "#   " + assignment(attribute) + "\n";
  }
  if (lines.empty()) return {};
  const auto title = client_title(client.client_id, client.name);
  return fmt::format("\n# In the auth0_client of {}:\n{}", printable(title, 400), lines);
}

}  // namespace

std::string without_templates(std::string text) {
  boost::replace_all(text, "${", "$${");
  boost::replace_all(text, "%{", "%%{");
  return text;
}

std::string terraform_source(const Plan& plan) {
  std::string source = fmt::format("{}{}{}", before_the_code,
                                   without_templates(action_source(plan)), after_the_code);
  for (const ClientPlan& client : plan.clients) source += application_comment(client);
  return source;
}

}  // namespace bridge
