#include "rewrite/identity/tenant_keys.hpp"
#include "tests/unit/support/scene.hpp"

namespace bridge {

TEST(LegacyIdToken, NoCredentialIsSpentWithoutTheKeysThatItsReplyWillNeed) {
  constexpr std::string_view yaml = "clients: {app: {secret_file: secret, legacy_id_token: {}}}";
  const TenantKeys keys{"https://tenant/", {}};
  for (const Sent& sent :
       {Sent{"/oauth/ro", "client_id=app&connection=email&username=u&otp=1"},
        Sent{"/oauth/ro", "client_id=app&connection=db&username=u&password=p"}}) {
    Scene without_keys(yaml, sent);
    EXPECT_TRUE(without_keys.keys_are(nullptr).forwards());
    EXPECT_EQ(without_keys.tenant_says(404, "").answer().reason, "keys_unavailable");
    EXPECT_EQ(Scene(yaml, sent).keys_are(&keys).target(), "/oauth/token");
    EXPECT_EQ(Scene("", sent).target(), "/oauth/token");
  }
  EXPECT_EQ(Scene(yaml, {"/delegation", "client_id=app&refresh_token=r"}).target(), "/oauth/token");
}

}  // namespace bridge
