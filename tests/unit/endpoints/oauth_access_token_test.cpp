#include "tests/unit/support/scene.hpp"

namespace bridge {

TEST(OauthAccessToken, IsForwardedUntilItIsRejected) {
  const Sent sent{"/oauth/access_token", "client_id=app&access_token=t&connection=facebook"};
  Scene scene("", sent);
  EXPECT_TRUE(scene.forwards());
  EXPECT_EQ(scene.tenant_says(200, some_tokens).summary(), "200 forwarded success");
  EXPECT_EQ(Scene("legacy: {endpoints: {oauth_access_token: reject}}", sent).summary(),
            "410 endpoint_disabled rejected rejected");
}

}  // namespace bridge
