#include "rewrite/exchange/addresses.hpp"

#include "rewrite/exchange/screening.hpp"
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

std::string caller_behind(const std::string& header, const std::string& value) {
  const Scene scene("callers: {trusted_proxies: [10.9.0.0/16], address_header: " + header + "}",
                    {"/", "", {{header, value}}, "10.9.0.1"});
  return scene.call().caller.obscured ? "obscured" : scene.call().caller.address.to_string();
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

TEST(Caller, QuotesInForwardedAreRespected) {
  const Fields cases{
      {R"(for=203.0.113.7;host="x,for=10.1.0.5;y")", "203.0.113.7"},
      {R"(host="x;for=10.1.0.5";for=203.0.113.7)", "203.0.113.7"},
      {R"(for=203.0.113.7;host="x\",for=10.1.0.5;y=\"")", "203.0.113.7"},
      {R"(for=203.0.113.7;host="x\\", for=10.9.0.2)", "203.0.113.7"},
      {R"(for=10.1.0.5;x=", for=203.0.113.7)", "203.0.113.7"},
      {R"(for=10.1.0.5;x=", for="203.0.113.7:80")", "203.0.113.7"},
      {R"(for="[2001:db8::1]:_hidden")", "2001:db8::1"},
      {R"(for=203.0.113.7;host=x;for=10.1.0.5)", "obscured"},
      {R"(for=203.0.113.7;host=x";for=10.1.0.5)", "obscured"},
      {R"(for=10.1.0.5, for=_hidden)", "obscured"},
      {R"(for=10.1.0.5, proto=https)", "obscured"},
  };
  for (const auto& [value, caller] : cases)
    EXPECT_EQ(caller_behind("forwarded", value), caller) << value;
}

TEST(Caller, IsReadAsEachVendorWritesIt) {
  const Fields cloudfront{{"192.0.2.1:443", "192.0.2.1"},
                          {"2001:db8::1:4430", "2001:db8::1"},
                          {"2001:db8:0:0:0:0:0:1:46532", "2001:db8::1"},
                          {"2001:db8:::443", "2001:db8::"},
                          {"[2001:db8::1]:443", "2001:db8::1"}};
  for (const auto& [value, caller] : cloudfront)
    EXPECT_EQ(caller_behind("CloudFront-Viewer-Address", value), caller) << value;
  const Fields others{{"2001:db8::1:4430", "2001:db8::1:4430"},
                      {"2001:db8::1:51234", "2001:db8::1"},
                      {"2001:db8:1:2:3:4:5:6:443", "2001:db8:1:2:3:4:5:6"},
                      {"::ffff:192.0.2.1:443", "192.0.2.1"},
                      {"[2001:db8::1]:443", "2001:db8::1"},
                      {"[fe80::1%12]:443", "fe80::1"}};
  for (const auto& [value, caller] : others)
    EXPECT_EQ(caller_behind("x-forwarded-for", value), caller) << value;
}

TEST(Caller, IsNotSoughtPast32Hops) {
  const auto behind = [](std::size_t hops) {
    return caller_behind("x-forwarded-for",
                         "192.0.2.1," + join(std::vector<std::string>(hops, "10.9.0.2"), ","));
  };
  EXPECT_EQ(behind(31), "192.0.2.1");
  EXPECT_EQ(behind(32), "obscured");
}

TEST(Caller, GetsNoEchoAndCannotLoop) {
  const auto status = [](const std::string& method, std::string_view name, std::string_view value) {
    Request request{method, "/", {}, {}};
    request.headers.add(name, value);
    const auto refused = screen(request);
    return refused ? refused->reply.status : 0;
  };
  EXPECT_EQ(status("TRACE", "a", ""), 405);
  EXPECT_EQ(status("track", "a", ""), 405);
  EXPECT_EQ(status("POST", "X_HTTP_Method_Override", "PUT, Trace"), 405);
  EXPECT_EQ(status("POST", "X-HTTP-Method-Override", "PATCH"), 0);
  EXPECT_EQ(status("GET", "Via", "1.1 oidc-bridge, 1.1 cdn, 1.1 oidc-bridge"), 0);
  EXPECT_EQ(status("GET", "Via", "1.1 oidc-bridge, 1.1 oidc-bridge,1.1 oidc-bridge"), 508);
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
        "cname-api-key", "X-Forwarded-For", "X_Real_IP", "X-Client", "Client-Certificate",
        "client_certificate_ca_verified", "Client-Cert", "X-Forwarded-Client-Cert",
        "X-Forwarded-Host", "X-Azure-SocketIP", "CloudFront-Viewer-Address",
        "X-Envoy-External-Address", "X-Original-URL", "X-Amzn-Mtls-Clientcert"}) {
    forged[name] = "6.6.6.6";
  }
  EXPECT_EQ(Scene("callers: {address_header: x-client}", {"/authorize", "", forged}).headers(),
            (Fields{{"via", "1.1 oidc-bridge"}, {"x-forwarded-for", "10.1.0.1"}}));
}

TEST(Caller, TheCustomDomainKeyGoesToItsOriginAlone) {
  const auto* const yaml =
      "upstream: {custom_domain: {api_key_file: secret, client_ip_header: true-client-ip, "
      "tenant_url: 'https://t.example.com'}}";
  EXPECT_EQ(Scene(yaml, {"/authorize"}).headers(),
            (Fields{{"cname-api-key", std::string(test_secret)},
                    {"true-client-ip", "10.1.0.1"},
                    {"via", "1.1 oidc-bridge"},
                    {"x-forwarded-for", "10.1.0.1"}}));
  const Scene old(yaml, {"/tokeninfo"});
  EXPECT_EQ(old.outgoing().destination, Destination::tenant_url);
  EXPECT_FALSE(old.headers().contains("cname-api-key"));
}

}  // namespace bridge
