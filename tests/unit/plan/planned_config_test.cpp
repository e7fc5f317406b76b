#include "proxy/migration/plan/planned_config.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <fstream>

#include "tests/unit/support/scene.hpp"

namespace bridge {
namespace {

std::string planned_from(std::string_view text, const Plan& plan) {
  const auto file =
      std::filesystem::temp_directory_path() / ("oidc-bridge-planned-" + std::to_string(getpid()));
  std::ofstream(file, std::ios::binary) << text;
  auto planned = planned_config({file, "https://t.example.com"}, plan);
  std::filesystem::remove(file);
  return planned.value_or("it failed");
}

Plan plan_of_edits(std::vector<Edit> edits) {
  Plan plan;
  plan.clients.push_back({.client_id = "app", .name = "", .records = std::move(edits)});
  return plan;
}

const Edit claims_edit{
    {"clients", "app", "old_claims"}, Edit::Shape::list, {"roles"}, Edit::Force::applied, "Why."};
constexpr std::string_view with_url = "upstream: {url: 'https://t.example.com'}  # ours\n";

std::string after_url(std::string_view text, const std::vector<Edit>& edits = {claims_edit}) {
  const std::string once = planned_from(fmt::format("{}{}", with_url, text), plan_of_edits(edits));
  EXPECT_EQ(planned_from(once, plan_of_edits(edits)), once);
  EXPECT_THAT(once, testing::StartsWith(std::string(with_url)));
  return once.substr(std::min(once.size(), with_url.size()));
}

}  // namespace

TEST(PlannedConfig, OnlyAddsLinesToABlock) {
  EXPECT_EQ(after_url("# Apps\nclients:\n    app:  # the shop\n        name: \"A #1\"\n\n    # "
                      "Next\n    web: {}\nlog: {}"),
            "# Apps\nclients:\n    app:  # the shop\n        name: \"A #1\"\n        ## Why.\n"
            "        old_claims: [roles]\n\n    # Next\n    web: {}\nlog: {}\n");
  EXPECT_EQ(after_url("clients:\n  app:\n    old_claims:\n    - plan # paid\n    mode: observe\n"),
            "clients:\n  app:\n    ## Why.\n    old_claims:\n    - plan # paid\n    - roles\n    "
            "mode: observe\n");
  EXPECT_EQ(after_url("# The end\n"),
            "clients:\n  app:\n    ## Why.\n    old_claims: [roles]\n# The end\n");
}

TEST(PlannedConfig, KeepsTheCommentsOfALineThatItMustWriteAgain) {
  EXPECT_EQ(
      after_url("clients:\n  app: {name: 'a # b'}  # shop\n"),
      "clients:\n  app:  # shop\n    name: \"a # b\"\n    ## Why.\n    old_claims: [roles]\n");
  EXPECT_EQ(after_url("clients:\n  app:\n    old_claims: [\n      plan, # paid\n    ]\n"),
            "clients:\n  app:\n    # paid\n    ## Why.\n    old_claims: [plan, roles]\n");
}

TEST(PlannedConfig, ChangesNoOtherClientThroughAnAlias) {
  EXPECT_EQ(
      after_url("clients:\n  app: &shared # both\n    mode: observe\n  web: *shared\n"),
      "clients:\n  app: &shared # both\n    mode: observe\n    ## Why.\n    old_claims: [roles]\n"
      "  web:\n    mode: observe\n");
}

TEST(PlannedConfig, ASuggestionIsACommentAndIsMadeOnce) {
  const Edit suggestion{
      {"clients", "app", "audience"}, Edit::Shape::value, {"X"}, Edit::Force::suggested, "Why."};
  EXPECT_EQ(after_url("clients:\n  app:\n    name: A\n", {suggestion}),
            "clients:\n  app:\n    name: A\n    ## Why.\n    # audience: X\n");
  EXPECT_EQ(after_url("", {suggestion}), "# clients:\n#   app:\n#     # Why.\n#     audience: X\n");
}

TEST(PlannedConfig, KeepsWindowsLineEndsAndTakesJson) {
  const Plan plan = plan_of_edits({claims_edit});
  EXPECT_EQ(planned_from("\xEF\xBB\xBF---\r\nupstream:\r\n  url: https://t # c\r\n", plan),
            "---\r\nupstream:\r\n  url: https://t # c\r\nclients:\r\n  app:\r\n    ## Why.\r\n    "
            "old_claims: [roles]\r\n");
  EXPECT_EQ(planned_from("{\n \"log\": {}\n}", plan),
            "log: {}\nupstream:\n  url: \"https://t.example.com\"\nclients:\n  app:\n    ## Why.\n "
            "   old_claims: [roles]\n");
}

TEST(PlannedConfig, ForAThousandClientsLoads) {
  const std::string reason(1200, 'r');
  std::vector<Edit> edits(1000, claims_edit);
  for (std::size_t i = 0; i < edits.size(); ++i) {
    edits[i].path[1] = "client-" + std::to_string(i);
    edits[i].reason = reason;
  }
  const std::string text = planned_from(with_url, plan_of_edits(edits));
  EXPECT_LT(text.size(), max_file_size);
  EXPECT_EQ(settings_from(text).policy.clients.size(), 1000U);
}

}  // namespace bridge
