#include "rewrite/identity/tenant_keys.hpp"
#include "tests/unit/support/scene.hpp"

namespace bridge {

TEST(LegacyIdToken, NoCredentialIsSpentWithoutTheKeysThatItsReplyWillNeed) {
  constexpr std::string_view yaml = "clients: {app: {secret_file: secret, legacy_id_token: {}}}";
  const TenantKeys keys;
  for (const Sent& sent : {Sent{"/oauth/ro", "client_id=app&connection=email&username=u&otp=1"},
                           Sent{"/oauth/ro", "client_id=app&connection=db&username=u&password=p"},
                           Sent{"/delegation", "client_id=app&refresh_token=r"}}) {
    EXPECT_EQ(Scene(yaml, sent).keys_are(nullptr).answer().reason, "keys_unavailable");
    EXPECT_EQ(Scene(yaml, sent).keys_are(&keys).target(), "/oauth/token");
    EXPECT_EQ(Scene("", sent).target(), "/oauth/token");
  }
}

}  // namespace bridge
