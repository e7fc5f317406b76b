#include "rewrite/exchange/scope.hpp"

#include "rewrite/model/sdk.hpp"
#include "tests/unit/support/property.hpp"
#include "tests/unit/support/scene.hpp"

namespace bridge {

TEST(Scope, AttributesBecomeTheScopesThatCarryThem) {
  const Fields cases{
      {"", "openid"},
      {"app_metadata", "openid"},
      {"email", "openid email"},
      {"openid profile", "openid profile email phone"},
      {" openid\tname  picture email_verified phone_number ", "openid profile email phone"},
      {"openid offline_access address write:orders", "openid offline_access address"}};
  for (const auto& [asked, expected] : cases) EXPECT_EQ(map_scope(asked, nullptr).scope, expected);
}

TEST(Scope, AClientKeepsItsApiScopesAndGainsItsAddedOnes) {
  Client client;
  client.api_scopes = {"write:orders"};
  client.add_scopes = {"profile", "read:orders"};
  const auto mapped = map_scope("write:orders admin roles", &client);
  EXPECT_EQ(mapped.scope, "openid write:orders profile read:orders email address phone");
  EXPECT_EQ(mapped.dropped, 2U);
  EXPECT_EQ(map_scope("", &client).scope, "openid profile read:orders email address phone");
  EXPECT_EQ(map_scope("openid email", &client).scope, "openid email profile read:orders");
}

TEST(Scope, NothingButOidcScopesGetsThroughForAnUnlistedClient) {
  check_property([](const std::vector<std::string>& words) {
    const auto mapped = map_scope(join(words, " "), nullptr);
    for (std::string_view rest = mapped.scope; !rest.empty();)
      RC_ASSERT(is_oidc_scope(take_until(rest, ' ')));
  });
}

TEST(Sdk, IsReadFromEitherPlaceInEitherAlphabet) {
  // {"name":"a>>>?","version":"1"}
  const std::string standard = "eyJuYW1lIjoiYT4+Pj8iLCJ2ZXJzaW9uIjoiMSJ9";
  Request request{"POST", "/oauth/ro?auth0Client=" + standard, {}, {}};
  EXPECT_EQ(sdk_of(request), Sdk::named("a>>>?", "1"));
  request.headers.add("Auth0-Client", "eyJuYW1lIjoiYiJ9");
  EXPECT_EQ(sdk_of(request), Sdk::named("b", "unknown"));
  EXPECT_EQ(sdk_of({"POST", "/?auth0Client=!", {}, {}}), Sdk());
}

}  // namespace bridge
