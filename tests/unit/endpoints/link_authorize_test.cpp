#include "tests/unit/support/scene.hpp"

namespace bridge {
namespace {

constexpr std::string_view with_links =
    "clients: {app: {link_login: {redirect_uris: ['https://a.example.com/cb', 'myapp://magic', "
    "'https://b.example.com/?v=1']}}}";

Sent link_to(const std::string& uri, const std::string& client = "app") {
  return {"/oauth/authorize", Json::object({{"client_id", client},
                                            {"username", "u@example.com"},
                                            {"redirect_uri", uri},
                                            {"response_type", "code"},
                                            {"scope", "passwordless"},
                                            {"state", "s"}})
                                  .dump()};
}

}  // namespace

TEST(LinkAuthorize, AsksForAMagicLink) {
  Scene scene(with_links, link_to("myapp://magic?table=1"));
  EXPECT_EQ(scene.target(), "/passwordless/start");
  EXPECT_EQ(
      scene.fields(),
      (Fields{
          {"client_id", "app"},
          {"connection", "email"},
          {"email", "u@example.com"},
          {"send", "link"},
          {"authParams",
           R"({"redirect_uri":"myapp://magic?table=1","response_type":"code","scope":"openid","state":"s"})"}}));
  EXPECT_EQ(scene.tenant_says(200, "{}").answer().reply.body, R"("")");
}

TEST(LinkAuthorize, MatchesRedirectsExactlyButForAppendedParameters) {
  for (const auto* uri : {"https://a.example.com/cb", "https://a.example.com/cb?zipcode=1&b",
                          "https://b.example.com/?v=1&t=2"}) {
    EXPECT_EQ(Scene(with_links, link_to(uri)).target(), "/passwordless/start") << uri;
  }
  for (const auto* uri :
       {"https://a.example.com/cb/", "https://a.example.com/cb2", "https://A.example.com/cb",
        "https://magic", "myapp://magic.evil.example", "myapp://magic@evil.example",
        "myapp://magic#a", "myapp://magic?a#b", "myapp://magic?code=1",
        "myapp://magic?a=1&%63ode=1", "myapp://magic?a;code[]=1", "https://b.example.com/?v=12"}) {
    EXPECT_EQ(Scene(with_links, link_to(uri)).summary(),
              "401 invalid_redirect_uri answered invalid_request")
        << uri;
  }
}

TEST(LinkAuthorize, AnUnknownUserIsDenied) {
  Scene scene(with_links, link_to("myapp://magic"));
  EXPECT_EQ(
      scene
          .tenant_says(
              400, R"({"error":"bad.connection","error_description":"Public signup is disabled"})")
          .summary(),
      "401 access_denied rewritten denied");
}

TEST(LinkAuthorize, IsNotLegacyForOtherClients) {
  EXPECT_EQ(Scene(with_links, link_to("myapp://magic", "another")).call().route, Route::pass);
  EXPECT_EQ(Scene("", link_to("myapp://magic")).call().route, Route::pass);
}

}  // namespace bridge
