#include <fmt/core.h>

#include "rewrite/model/endpoint.hpp"
#include "rewrite/modes/decide.hpp"
#include "rewrite/syntax/form.hpp"
#include "tests/unit/support/scene.hpp"

namespace bridge {
namespace {

constexpr std::string_view social_client =
    "clients: {app: {social: {google: {}, facebook: {app_id: '42', app_secret_file: secret}}}}";
constexpr std::string_view social_401 = "401 invalid_request rewritten wrong_credentials";
constexpr std::string_view our_users_token =
    R"({"data":{"app_id":"42","type":"USER","is_valid":true,"user_id":"7","expires_at":0}})";
constexpr std::string_view graph_190 = R"({"error":{"code":190}})";

std::string google_token(std::string_view claims = R"("iss":"accounts.google.com")") {
  return hs256_token(fmt::format("{{{}}}", claims));
}

Sent social_call(std::string_view connection, std::string_view token, std::string_view more = "") {
  std::string form = "client_id=app";
  append_form_field(form, "connection", connection);
  append_form_field(form, "access_token", token);
  return {"/oauth/access_token", form + std::string(more)};
}

Sent facebook_call(std::string_view more = "") { return social_call("facebook", "EAA1", more); }
Sent google_call(std::string_view more = "") {
  return social_call("google-oauth2", google_token(), more);
}

Scene& up_to_the_exchange(Scene& scene) {
  return scene.tenant_says(200, our_users_token)
      .tenant_says(200, R"({"access_token":"session"})")
      .tenant_says(200, R"({"id":"7","name":"Una","role":"admin"})");
}

// The flow must be at its fallback.
std::string with_switch_off(Scene& scene) {
  EXPECT_TRUE(scene.forwards());
  scene.tenant_says(404, "Not found.");
  return fmt::format("{} {}", scene.answer().reply.status, scene.answer().reason);
}

}  // namespace

TEST(OauthAccessToken, IsForwardedUntilItIsRejected) {
  const Sent sent{"/oauth/access_token", "client_id=app&access_token=t&connection=facebook"};
  Scene scene("", sent);
  EXPECT_TRUE(scene.forwards());
  EXPECT_EQ(scene.tenant_says(200, some_tokens).summary(), "200 forwarded success");
  EXPECT_EQ(Scene("legacy: {endpoints: {oauth_access_token: reject}}", sent).summary(),
            "410 endpoint_disabled rejected rejected");
}

TEST(Social, AGoogleIdTokenTakesOneGrant) {
  Scene scene(social_client, google_call("&scope=openid+name&device=phone"));
  EXPECT_EQ(scene.fields(),
            (Fields{{"grant_type", "urn:ietf:params:oauth:grant-type:token-exchange"},
                    {"client_id", "app"},
                    {"subject_token", google_token()},
                    {"subject_token_type", "http://auth0.com/oauth/token-type/google-id-token"},
                    {"scope", "openid profile"}}));
  EXPECT_EQ(scene.call().notes.dropped_parameters, 0U);
  EXPECT_EQ(scene.tenant_says(200, some_tokens).summary(), "200 rewritten success");
}

TEST(Social, AJwtThatIsNotGooglesOrHasExpiredIsRefusedUnsent) {
  for (const std::string& token :
       {google_token(R"("iss":"https://accounts.google.com.example")"),
        google_token(R"("iss":"accounts.google.com","exp":1798761600)"), std::string("ey.x.y")})
    EXPECT_EQ(Scene(social_client, social_call("google-oauth2", token)).summary(), social_401);
}

TEST(Social, AFacebookTokenIsCheckedConvertedAndExchanged) {
  Scene scene(social_client, {.target = "/oauth/access_token",
                              .body = facebook_call().body,
                              .headers = {{"cookie", "a=b"}, {"user-agent", "Acme/1"}}});
  EXPECT_EQ(scene.outgoing().destination, Destination::facebook);
  EXPECT_EQ(scene.target(), "/debug_token?input_token=EAA1&access_token=42%7Cthe-client-secret");
  EXPECT_EQ(scene.headers(), (Fields{{"user-agent", "oidc-bridge"}}));
  EXPECT_EQ(
      scene.tenant_says(200, our_users_token).target(),
      "/oauth/access_token?grant_type=fb_attenuate_token&client_id=42&fb_exchange_token=EAA1");
  EXPECT_EQ(scene.tenant_says(200, R"({"access_token":"session"})").outgoing().request.path(),
            "/7");
  scene.tenant_says(200, R"({"id":"7","name":"Una","role":"admin"})");
  EXPECT_EQ(scene.outgoing().destination, Destination::url);
  EXPECT_EQ(scene.fields()["subject_token"], "session");
  EXPECT_EQ(scene.fields()["user_profile"], R"({"id":"7","name":"Una"})");
  EXPECT_FALSE(scene.carries_secret());
}

TEST(Social, OnlyAValidUserTokenOfOurAppGoesOn) {
  for (const std::string_view data :
       {R"("app_id":"43","type":"USER","is_valid":true)",
        R"("app_id":420,"type":"USER","is_valid":true)",
        R"("app_id":"42","type":"PAGE","is_valid":true)",
        R"("app_id":"42","type":"APP","is_valid":true)",
        R"("app_id":"42","type":"USER","is_valid":false)",
        R"("app_id":"42","type":"USER","is_valid":true,"expires_at":1798761599)"}) {
    Scene scene(social_client, facebook_call());
    scene.tenant_says(200, fmt::format(R"({{"data":{{"user_id":"7",{}}}}})", data));
    EXPECT_EQ(scene.summary(), social_401) << data;
  }
}

TEST(Social, ACallerChoosesNeitherTheProfileNorTheTokensType) {
  constexpr std::string_view own = "&user_profile=x&subject_token_type=x&subject_token=x";
  Scene facebook(social_client, facebook_call(own));
  Scene plain(social_client, facebook_call());
  EXPECT_EQ(up_to_the_exchange(facebook).fields(), up_to_the_exchange(plain).fields());
  EXPECT_EQ(Scene(social_client, google_call(own)).fields(),
            Scene(social_client, google_call()).fields());
  EXPECT_FALSE(load_yaml("clients: {app: {pass_parameters: [User_Profile], social: {google: {}}}}")
                   .settings);
  EXPECT_TRUE(load_yaml("clients: {app: {pass_parameters: [user_profile]}}").settings);
}

TEST(Social, NothingIsInjectedIntoAGraphUrl) {
  const std::string token = "a&access_token=b#/../?c=%0d";
  EXPECT_EQ(Scene(social_client, social_call("facebook", token)).fields(),
            (Fields{{"input_token", token}, {"access_token", "42|the-client-secret"}}));
  for (const std::string& bad : {std::string("a\r\nb"), std::string(2049, 'a')})
    EXPECT_EQ(Scene(social_client, social_call("facebook", bad)).summary(), social_401);
  Scene scene(social_client, facebook_call());
  scene.tenant_says(200,
                    R"({"data":{"app_id":"42","type":"USER","is_valid":true,"user_id":"me?a="}})");
  EXPECT_EQ(with_switch_off(scene), "503 facebook_bad_reply");
}

TEST(Social, LinkingIsNeverAPlainLogin) {
  Sent in_query = google_call();
  in_query.target += "?main_access_token=m";
  for (
      const Sent& sent :
      {facebook_call("&main_access_token=m"), google_call("&main_access_token[0]=m"),
       facebook_call("&main_access_token=&main_access_token=m"), in_query,
       Sent{
           "/oauth/access_token",
           R"({"client_id":"app","connection":"facebook","access_token":"t","main_access_token":["m"]})"}}) {
    const Scene scene(social_client, sent);
    EXPECT_EQ(unsupported_call_of(scene.call()), &account_linking) << sent.body;
    EXPECT_TRUE(scene.forwards());
  }
  EXPECT_FALSE(Scene(social_client, google_call("&main_access_token=")).forwards());
}

TEST(Social, EachUnsupportedFormHasItsOwnName) {
  const auto name_for = [](std::string_view yaml, const Sent& sent) {
    const Scene scene(yaml, sent);
    EXPECT_TRUE(scene.forwards());
    return unsupported_call_of(scene.call())->name;
  };
  EXPECT_EQ(name_for(social_client, social_call("google-oauth2", "ya29.c.x")),
            "google_access_token");
  EXPECT_EQ(name_for(social_client, social_call("twitter", "t")), "twitter_token");
  EXPECT_EQ(name_for(social_client, social_call("x", "t", "&access_token_secret=s")),
            "twitter_token");
  EXPECT_EQ(name_for(social_client, social_call("weibo", "t")), "weibo_token");
  EXPECT_EQ(name_for("clients: {app: {social: {google: {}}}}", facebook_call()),
            "other_social_token");
  EXPECT_EQ(name_for("clients: {app: {}}", facebook_call("&main_access_token=m")), "social_token");
}

TEST(Social, AMissingOrRepeatedParameterIsNamed) {
  const auto error_of = [](const Sent& sent) {
    return std::string(Scene(social_client, sent).body()["error_description"].string());
  };
  EXPECT_EQ(error_of(social_call("facebook", " ")), "missing access_token parameter");
  EXPECT_EQ(error_of(social_call("", "t")), "missing connection parameter");
  EXPECT_EQ(error_of(facebook_call("&connection=twitter")),
            "connection parameter is given twice with different values");
}

TEST(Social, AnUnusableReplyAtAnyStepIsFacebooksOutage) {
  const std::array<std::string_view, 2> good{our_users_token, R"({"access_token":"session"})"};
  for (std::size_t step = 0; step <= good.size(); ++step) {
    for (const auto& [status, body] : std::initializer_list<std::pair<unsigned, std::string_view>>{
             {200, "<html>"},
             {200, "{}"},
             {200, R"({"data":{"is_valid":"true"},"id":"8"})"},
             {302, ""},
             {500, graph_190},
             {400, R"({"error":{"code":4}})"},
             {0, ""}}) {
      Scene scene(social_client, facebook_call());
      for (std::size_t i = 0; i < step; ++i) scene.tenant_says(200, good.at(i));
      status == 0 ? scene.tenant_fails(UpstreamError::timeout) : scene.tenant_says(status, body);
      EXPECT_THAT(with_switch_off(scene), testing::StartsWith("503 facebook_")) << step << body;
    }
  }
  Scene scene(fmt::format("{}\nlegacy: {{fallback: false}}", social_client), facebook_call());
  EXPECT_EQ(scene.tenant_fails(UpstreamError::connect).summary(),
            "503 temporarily_unavailable rewritten upstream_error");
}

TEST(Social, TheAppSecretIsCheckedWhenFacebookRefusesAToken) {
  Scene good(social_client, facebook_call());
  EXPECT_EQ(good.tenant_says(400, graph_190).fields()["input_token"], "42|the-client-secret");
  EXPECT_EQ(good.tenant_says(200, R"({"data":{"is_valid":true}})").summary(), social_401);

  Scene stale(social_client, facebook_call());
  stale.tenant_says(400, graph_190).tenant_says(400, graph_190);
  EXPECT_EQ(with_switch_off(stale), "503 app_secret_refused");

  Scene down(social_client, facebook_call());
  down.tenant_says(400, graph_190).tenant_fails(UpstreamError::closed);
  EXPECT_EQ(with_switch_off(down), "503 facebook_unreachable");
}

TEST(Social, WhileAnotherCallChecksTheSecretTheTokenIsTriedAlone) {
  for (const bool token_is_good : {true, false}) {
    Scene scene(social_client, facebook_call());
    if (const auto& app = scene.call().client->social.facebook)
      app->secret_check->consult(test_time);
    EXPECT_EQ(scene.tenant_says(400, graph_190).fields()["fb_exchange_token"], "EAA1");
    if (token_is_good) {
      EXPECT_EQ(with_switch_off(scene.tenant_says(200, R"({"access_token":"s"})")),
                "503 facebook_error");
    } else {
      EXPECT_EQ(scene.tenant_says(400, graph_190).summary(), social_401);
    }
  }
}

TEST(Social, OneCallerAMinuteIsToldToCheckTheSecret) {
  using enum AppSecretCheck::State;
  using std::chrono::seconds;
  AppSecretCheck check;
  EXPECT_EQ(check.consult(test_time), due);
  EXPECT_EQ(check.consult(test_time), unknown);
  check.record(accepted);
  EXPECT_EQ(check.consult(test_time + seconds(59)), accepted);
  EXPECT_EQ(check.consult(test_time + seconds(60)), due);
  EXPECT_EQ(check.consult(test_time + seconds(60)), unknown);
  check.record(refused);
  EXPECT_EQ(check.consult(test_time + seconds(120)), due);
  EXPECT_EQ(check.consult(test_time + seconds(121)), refused);
  EXPECT_EQ(check.consult(test_time), due);
}

TEST(Social, TheTenantsRefusalsBecomeTheOldErrors) {
  const auto refused = [](unsigned status, std::string_view error, std::string_view description) {
    Scene scene(social_client, google_call());
    scene.tenant_says(status,
                      Json::object({{"error", error}, {"error_description", description}}).dump());
    return scene.forwards() ? std::string("falls back") : scene.summary();
  };
  EXPECT_EQ(refused(403, "invalid_grant", "Bad."), social_401);
  EXPECT_EQ(refused(400, "invalid_request", "Invalid subject_token"), social_401);
  EXPECT_EQ(refused(401, "access_denied", "jwt audience invalid"), social_401);
  EXPECT_EQ(refused(403, "unauthorized_client", "No."), "falls back");
  EXPECT_EQ(refused(400, "invalid_request",
                    "Grant type urn:ietf:params:oauth:grant-type:token-exchange is off"),
            "falls back");
  EXPECT_EQ(refused(400, "invalid_request", "the connection was disabled"), "falls back");
  EXPECT_EQ(refused(500, "access_denied", "Not you."), "401 unauthorized rewritten denied");
  EXPECT_EQ(refused(401, "unauthorized", "user is blocked"), "401 unauthorized rewritten denied");
  EXPECT_EQ(refused(403, "mfa_required", "MFA"), "401 a0.mfa_required rewritten mfa_required");
  EXPECT_EQ(refused(429, "too_many_requests", "Slow."),
            "429 too_many_requests rewritten throttled");

  Scene vouched(social_client, facebook_call());
  up_to_the_exchange(vouched).tenant_says(403, R"({"error":"invalid_grant"})");
  EXPECT_EQ(with_switch_off(vouched), "401 exchange_refused");
}

TEST(Social, PercentCountsByTheToken) {
  const auto matched = [](std::string_view clients, std::string_view rule,
                          std::string_view connection) {
    const auto yaml =
        fmt::format("{}\nlegacy: {{mode: observe, rollout: [{{{}}}]}}", clients, rule);
    int count = 0;
    for (int person = 0; person < 416; ++person) {
      const Scene scene(yaml, social_call(connection, fmt::format("token-{}", person)));
      count += scene.call().decision.rollout != nullptr ? 1 : 0;
    }
    return count;
  };
  constexpr std::string_view rehearsal = "percent: 10, mode: rewrite, old_endpoints: false";
  EXPECT_NEAR(matched(social_client, "percent: 10, mode: rewrite", "facebook"), 42, 12);
  EXPECT_NEAR(matched(social_client, rehearsal, "twitter"), 42, 12);
  EXPECT_NEAR(matched("", rehearsal, "facebook"), 42, 12);
  EXPECT_EQ(matched("", "percent: 100, mode: reject", "facebook"), 0);

  const Settings settings = settings_from(fmt::format(
      "{}\nlegacy: {{mode: observe, rollout: [{{percent: 10, mode: rewrite}}]}}", social_client));
  EXPECT_TRUE(modes_of(settings.policy, "app", {"oauth_access_token"}, test_time)
                  .all()
                  .contains(Mode::rewrite));
  EXPECT_THAT(mode_names(modes_of(settings.policy, "b", {"oauth_access_token"}, test_time).all()),
              testing::ElementsAre("observe"));
}

TEST(Social, TheConfigNamesEachErrorWithItsLine) {
  const auto errors_of = [](std::string_view social, std::string_view more = "") {
    return join(load_yaml(fmt::format("clients:\n  app:\n    social: {}\n{}", social, more)).errors,
                "\n");
  };
  for (const auto& [social, error] :
       std::initializer_list<std::pair<std::string_view, std::string_view>>{
           {"{}", "must have facebook, google or both"},
           {"{facebook: {app_id: '1'}}", "app_secret_file is required"},
           {"{facebook: {app_id: '1', app_secret_file: absent.secret}}", "absent.secret"},
           {"{facebook: {app_id: 1f, app_secret_file: secret}}", "all digits"},
           {"{google: {connections: []}}", "lists nothing"},
           {"{google: {connections: [email]}}", "passwordless_connections"},
           {"{google: {connections: [Facebook]}, facebook: {app_id: 1, app_secret_file: secret}}",
            "both"},
           {"{twitter: {}}", "unknown key"}}) {
    EXPECT_THAT(errors_of(social), testing::AllOf(testing::HasSubstr("c.yaml:3: "),
                                                  testing::HasSubstr(std::string(error))));
  }
  EXPECT_THAT(
      errors_of("{google: }", "upstream: {allow_http: true, facebook_url: 'http://fb.example'}"),
      testing::HasSubstr("c.yaml:4: upstream.facebook_url must be https://"));
  EXPECT_EQ(settings_from(social_client).upstream.facebook_url.value_or(Url()).path, "/v23.0");
  EXPECT_FALSE(settings_from("clients: {app: {social: {google: }}}").upstream.facebook_url);
}

}  // namespace bridge
