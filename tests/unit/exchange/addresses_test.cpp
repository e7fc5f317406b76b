#include "rewrite/exchange/addresses.hpp"

#include "tests/unit/support/scene.hpp"

namespace bridge {
namespace {

constexpr std::string_view trusting =
    "callers: {trusted_proxies: [10.9.0.0/16], trusted_backends: [10.1.0.0/16]}";

std::string end_user_of(const std::string& from, const Fields& headers,
                        std::string_view yaml = trusting) {
  return Scene(yaml, {"/oauth/token", "client_id=app", headers, from})
      .headers()["auth0-forwarded-for"];
}

}  // namespace

TEST(Caller, AnUntrustedPeerIsTheEndUserWhateverItSays) {
  EXPECT_EQ(end_user_of("192.0.2.1", {{"x-forwarded-for", "6.6.6.6"}}), "192.0.2.1");
  EXPECT_EQ(end_user_of("192.0.2.1", {{"auth0-forwarded-for", "6.6.6.6"}}), "192.0.2.1");
}

TEST(Caller, IsTheRightmostAddressThatIsNoTrustedProxy) {
  EXPECT_EQ(end_user_of("10.9.0.1", {{"x-forwarded-for", "6.6.6.6, 192.0.2.1:5,, 10.9.0.2"}}),
            "192.0.2.1");
  EXPECT_EQ(end_user_of("10.9.0.1", {{"x-forwarded-for", "6.6.6.6, unknown"}}), "10.9.0.1");
  EXPECT_EQ(end_user_of("10.9.0.1", {}), "10.9.0.1");
  EXPECT_EQ(end_user_of("10.9.0.1",
                        {{"forwarded", R"(for=6.6.6.6, proto=https;For="[2001:db8::1]:5")"},
                         {"x-forwarded-for", "6.6.6.6"}},
                        "callers: {trusted_proxies: [10.9.0.1], address_header: Forwarded}"),
            "2001:db8::1");
}

TEST(Caller, ATrustedBackendMayNameOneValidEndUser) {
  EXPECT_EQ(end_user_of("10.1.0.1", {{"auth0-forwarded-for", "192.0.2.1"}}), "192.0.2.1");
  EXPECT_EQ(end_user_of("10.9.0.1",
                        {{"x-forwarded-for", "10.1.0.1"}, {"auth0-forwarded-for", "192.0.2.1"}}),
            "192.0.2.1");
  EXPECT_EQ(end_user_of("10.1.0.1", {{"auth0-forwarded-for", "nonsense"}}), "10.1.0.1");
  EXPECT_EQ(end_user_of("10.1.0.1", {{"auth0-forwarded-for", "192.0.2.1"},
                                     {"Auth0-Forwarded-For", "192.0.2.2"}}),
            "10.1.0.1");
  EXPECT_EQ(end_user_of("10.1.0.1",
                        {{"auth0-forwarded-for", "6.6.6.6"}, {"x-forwarded-for", "192.0.2.1"}}),
            "10.1.0.1");
}

TEST(Caller, KeepsItsOwnHeaderOnlyWithItsOwnCredentialAtTheTenant) {
  const auto told = [](const std::string& target, const std::string& more, Fields headers = {}) {
    headers["auth0-forwarded-for"] = "192.0.2.1";
    const auto body = "client_id=app&connection=email&username=u&password=1" + more;
    return Scene("", {target, body, headers}).headers()["auth0-forwarded-for"] == "192.0.2.1";
  };
  const Fields basic{{"authorization", "Basic YTpi"}};
  EXPECT_TRUE(told("/oauth/ro", "&client_secret=s"));
  EXPECT_TRUE(told("/oauth/token", "&client_assertion=a"));
  EXPECT_TRUE(told("/passwordless/start", "", basic));
  EXPECT_FALSE(told("/oauth/token", "&client_secret="));
  EXPECT_TRUE(told("/oauth/ro", "&client_assertion=a"));
  EXPECT_FALSE(told("/oauth/ro", "", basic));
  EXPECT_FALSE(
      told("/oauth/token", "", {{"authorization", "Basic YTpi"}, {"connection", "authorization"}}));
}

TEST(Caller, OtherAddressHeadersAreRemovedOnEveryPath) {
  Fields forged;
  for (const auto* name :
       {"Forwarded", "X-Real-IP", "True-Client-IP", "X-Azure-ClientIP", "CF-IPCountry",
        "cname-api-key", "X-Forwarded-For", "X_Real_IP", "X-Client"}) {
    forged[name] = "6.6.6.6";
  }
  EXPECT_EQ(Scene("callers: {address_header: x-client}", {"/authorize", "", forged}).headers(),
            (Fields{{"x-forwarded-for", "10.1.0.1"}}));
}

TEST(Caller, TheCustomDomainKeyGoesToItsOriginAlone) {
  const auto* const yaml =
      "upstream: {custom_domain: {api_key_file: secret, client_ip_header: true-client-ip, "
      "tenant_url: 'https://t.example.com'}}";
  EXPECT_EQ(Scene(yaml, {"/authorize"}).headers(),
            (Fields{{"cname-api-key", std::string(test_secret)},
                    {"true-client-ip", "10.1.0.1"},
                    {"x-forwarded-for", "10.1.0.1"}}));
  const Scene old(yaml, {"/tokeninfo"});
  EXPECT_EQ(old.outgoing().destination, Destination::tenant_url);
  EXPECT_FALSE(old.headers().contains("cname-api-key"));
}

}  // namespace bridge
