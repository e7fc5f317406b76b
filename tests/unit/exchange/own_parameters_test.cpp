#include <fmt/core.h>

#include "tests/unit/support/scene.hpp"

namespace bridge {
namespace {

constexpr std::string_view passing_till = "clients: {app: {pass_parameters: [till]}}";

Scene login_with(const std::string& members, const std::string& query = "") {
  return {
      passing_till,
      {"/oauth/ro" + query,
       R"({"client_id":"app","connection":"db","username":"u","password":"p",)" + members + "}"}};
}

}  // namespace

TEST(OwnParameters, KeepTheirShape) {
  auto fields = login_with(R"("till":{"id":7,"open":true,"tags":["a"]})").fields();
  EXPECT_EQ(
      fmt::format("{}{}{}", fields["till[id]"], fields["till[open]"], fields["till[tags][0]"]),
      "7truea");
  EXPECT_EQ(login_with(R"("sso":false)", "?till=9").fields()["till"], "9");
}

TEST(OwnParameters, AreCountedWhenLost) {
  EXPECT_EQ(login_with(R"("audience":"a","nonce":"n","sso":false,"empty":null)", "?promo=1")
                .call()
                .notes.dropped_parameters,
            3U);
  EXPECT_EQ(login_with(R"("till":{")" + std::string(200, 'k') + R"(":[1,2]})")
                .call()
                .notes.dropped_parameters,
            1U);
}

TEST(OwnParameters, CannotBeOnesThatMeanSomething) {
  for (const std::string name : {"audience", "Realm", "grant_type", "client_secret", "scope",
                                 "organization", "'audience[0]'", "mfa_token"}) {
    EXPECT_EQ(load_yaml("clients: {app: {pass_parameters: [" + name + "]}}").errors.size(), 1U)
        << name;
  }
}

}  // namespace bridge
