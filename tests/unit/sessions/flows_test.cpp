#include "rewrite/exchange/replies.hpp"
#include "rewrite/sessions/kept_session.hpp"
#include "rewrite/sessions/sealing.hpp"
#include "rewrite/syntax/base64.hpp"
#include "tests/unit/sessions/world.hpp"

namespace bridge {
namespace {

// Ann's session in `app` has a twin, and the switch is off.
struct AfterSwitchOff : World {
  explicit AfterSwitchOff(const std::string& kept_with = "") {
    renew(kept_with);
    EXPECT_EQ(last_reason, session_is_kept);
    tenant.delegation_is_on = false;
  }
};

std::string ending_of(const Answer& answer) {
  return std::to_string(answer.reply.status) + " " + std::string(answer.reason);
}

auto second_application_gets(const Reply& reply, std::string_view if_sent = "client_id=second") {
  return [=](const Request& request) {
    return request.body.find(if_sent) == std::string::npos ? std::nullopt : std::optional(reply);
  };
}

Sent web_renewal(std::string_view secret) {
  return {"/delegation", "client_id=web&refresh_token=w&client_secret=" + std::string(secret)};
}

Sent revocation_with(const std::string& body = "client_id=app&token=r") {
  return {"/oauth/revoke", body};
}

}  // namespace

TEST(KeptSessions, ATwinGivesWhatDelegationGaveInEveryMode) {
  for (const auto* const legacy : {"{}", "{mode: observe}", "{mode: observe, fallback: false}"}) {
    World world;
    world.settings = keeping_settings(legacy);
    const Answer old = world.renew("&scope=openid+email+plan");
    world.tenant.delegation_is_on = false;
    const Answer by_twin = world.renew("&scope=openid+email+plan");
    EXPECT_EQ(claims_in(by_twin.reply).dump(), claims_in(old.reply).dump()) << legacy;
    EXPECT_EQ(json_of(by_twin.reply.body)["expires_in"].text(), "3600");
    EXPECT_EQ(json_of(by_twin.reply.body).members().size(), 3U);
    EXPECT_EQ(by_twin.action, Action::rewritten);
  }
}

TEST(KeptSessions, TheScopeOfEachCallDecidesItsClaims) {
  World world;
  world.renew("&scope=openid+email");
  world.renew("&scope=passthrough");
  world.tenant.delegation_is_on = false;
  for (const std::string scope : {"", "passthrough", "openid+plan", "openid+read:all+sid"}) {
    const Request asked{"POST", "/", {}, "client_id=app&refresh_token=r&scope=" + scope};
    EXPECT_EQ(claims_in(world.renew("&scope=" + scope).reply).dump(),
              claims_in(world.tenant.delegation(Parameters::of(asked, 0))).dump());
  }
}

TEST(KeptSessions, ATwinFollowsTheLifetimeThatDelegationGaveLast) {
  World world;
  world.renew();
  const auto token = hs256_token(R"({"sub":"auth0|ann","aud":"app","iat":100,"exp":160})");
  world.instead = [&](const Request& request) -> std::optional<Reply> {
    if (request.target != "/delegation") return std::nullopt;
    return own_reply(200, Json::object({{"id_token", token}}).dump());
  };
  world.renew();
  world.instead = nullptr;
  world.tenant.delegation_is_on = false;
  EXPECT_EQ(json_of(world.renew().reply.body)["expires_in"].text(), "60");
}

TEST(KeptSessions, AClaimThatDelegationLeftOutStaysOut) {
  World world;
  world.tenant.extra_claims.set("admin", true);
  world.renew("&scope=openid+admin");
  world.tenant.delegation_is_on = false;
  EXPECT_EQ(claims_in(world.renew("&scope=openid+admin").reply).members().size(), 5U);
}

TEST(KeptSessions, TheExchangeCarriesNothingOfTheCallersButTheToken) {
  World world;
  std::vector<Request> sent;
  world.instead = [&](const Request& request) {
    if (request.body.find("subject_token") != std::string::npos) sent.push_back(request);
    return std::nullopt;
  };
  world.call({"/delegation",
              "client_id=app&refresh_token=r&scope=openid+read:all&audience=api",
              {{"cookie", "c"}}});
  ASSERT_EQ(sent.size(), 1U);
  const auto fields = Parameters::of(sent[0], 0);
  EXPECT_EQ(fields.all().size(), 6U);
  EXPECT_EQ(fields.peek("scope"), "openid profile email phone offline_access");
  EXPECT_EQ(fields.peek("subject_token_type"), "urn:oidc-bridge:legacy-refresh-token");
  EXPECT_EQ(sent[0].headers["cookie"], "");
  EXPECT_EQ(sent[0].headers["auth0-forwarded-for"], "10.1.0.1");
}

TEST(KeptSessions, CallsThatCouldBeReadInAnotherWayNeitherMakeNorUseATwin) {
  for (const auto* const more :
       {"&target=other", "&api_type=firebase", "&api_type=app&api_type=firebase", "&target[0]=x",
        "&refresh_token=b", "&id_token=t", "&grant_type=other", "&scope=openid&scope=plan"}) {
    World world;
    world.renew(more);
    EXPECT_EQ(world.tenant.exchanges, 0) << more;
    EXPECT_GE(AfterSwitchOff().renew(more).reply.status, 400U) << more;
  }
  const Sent in_query{"/delegation?target=other", "client_id=app&refresh_token=r"};
  EXPECT_GE(AfterSwitchOff().call(in_query).reply.status, 400U);
}

TEST(KeptSessions, AMisspeltPathDoesNotGetRoundDelegation) {
  AfterSwitchOff world;
  const Sent misspelt{"/Delegation/", "client_id=app&refresh_token=r"};
  EXPECT_EQ(ending_of(world.call(misspelt)), "200 twin");
  world.tenant.delegation_is_on = true;
  world.tenant.old_tokens.erase("r");
  EXPECT_EQ(world.call(misspelt).reply.status, 401U);
}

TEST(KeptSessions, OnlyThisVeryCallCanFindDelegationOff) {
  AfterSwitchOff world;
  const auto as_if_remembered = [&] {
    const auto flow = world.start(world.settings, {"/delegation", "client_id=app&refresh_token=r"});
    flow->call->decision.old_endpoints = false;
    return world.finish(flow);
  };
  EXPECT_EQ(ending_of(as_if_remembered()), "200 twin");
  world.tenant.delegation_is_on = true;
  world.tenant.old_tokens.erase("r");
  EXPECT_EQ(as_if_remembered().reply.status, 401U);
}

TEST(KeptSessions, WhileDelegationIsOnItIsTheAuthority) {
  for (const auto* const legacy : {"{}", "{mode: observe}"}) {
    World world;
    world.settings = keeping_settings(legacy);
    world.renew();
    world.instead = second_application_gets(own_error(500, "server_error", ""), "client_id=app");
    EXPECT_GE(world.renew().reply.status, 500U);
    world.instead = nullptr;
    world.tenant.blocked.insert("ann");
    EXPECT_EQ(world.renew().reply.status, 401U);
    EXPECT_TRUE(world.row_of("app", "r"));

    world.tenant.blocked.clear();
    world.tenant.old_tokens.erase("r");
    EXPECT_EQ(world.renew().reply.status, 401U);
    EXPECT_FALSE(world.row_of("app", "r"));
    EXPECT_TRUE(world.tenant.twins.empty());
  }
}

TEST(KeptSessions, ARehearsalUsesTheTwinAndRejectionDoesNot) {
  World world;
  world.renew();
  world.settings = keeping_settings(rehearsal);
  EXPECT_EQ(ending_of(world.renew()), "200 twin");
  EXPECT_EQ(ending_of(world.call({"/delegation", "client_id=app&refresh_token=b"})),
            "401 refresh_token_unknown");
  world.settings = keeping_settings("{mode: reject}");
  EXPECT_EQ(world.renew().reply.status, 410U);
}

TEST(KeptSessions, ASessionKeptWithASecretNeedsIt) {
  World world;
  world.settings = keeping_settings("{mode: observe, fallback: false}");
  world.call(web_renewal(test_secret));
  world.tenant.delegation_is_on = false;
  EXPECT_EQ(ending_of(world.call(web_renewal(test_secret))), "200 twin");
  for (const auto* const wrong : {"", "wrong", "the-client-secret&client_assertion=a"})
    EXPECT_EQ(ending_of(world.call(web_renewal(wrong))), "401 session_needs_secret") << wrong;
  Sent basic = web_renewal("");
  basic.headers["authorization"] = "Basic " + base64_encode("web:the-client-secret");
  EXPECT_EQ(ending_of(world.call(basic)), "200 twin");

  world.settings = keeping_settings("{}", "add_secret_for: 10.1.0.1,");
  EXPECT_EQ(world.call(web_renewal("")).reply.status, 401U);
  world.settings = keeping_settings("{}", "add_secret_for: 10.1.0.1, add_secret_on_refresh: true,");
  Sent without = web_renewal("");
  EXPECT_EQ(ending_of(world.call(without)), "200 twin");
  without.from = "10.9.9.9";
  EXPECT_EQ(world.call(without).reply.status, 401U);
}

TEST(KeptSessions, ACredentialThatCannotBeCheckedGetsNoTwin) {
  World world;
  world.renew("&client_assertion=a");
  EXPECT_EQ(world.last_reason, "client_credential");
  world.renew("&client_secret=the-client-secret");
  EXPECT_EQ(world.last_reason, "kept");
  // Progress must not count a call that the twin would refuse.
  world.renew();
  EXPECT_EQ(world.last_reason, "client_credential");
}

TEST(KeptSessions, OnlyAnUnknownTwinCostsTheRow) {
  const std::vector<std::pair<Reply, std::string>> cases{
      {own_error(403, "invalid_grant", "user is blocked"), "401 user_blocked"},
      {own_error(401, "access_denied", "Unauthorized"), "503 second_application_refused"},
      {own_error(403, "unauthorized_client", "no"), "503 second_application_refused"},
      {own_error(403, "mfa_required", "MFA"), "503 second_application_refused"},
      {own_error(403, "invalid_grant", "another client's"), "503 second_application_refused"},
      {own_error(429, "too_many_requests", ""), "503 twin_unavailable"},
      {{502, {}, "<html>"}, "503 twin_unavailable"},
      {own_reply(200, "{}"), "503 no_id_token"}};
  AfterSwitchOff world;
  for (const auto& [reply, ending] : cases) {
    world.instead = second_application_gets(reply);
    EXPECT_EQ(ending_of(world.renew()), ending);
  }
  world.instead = nullptr;
  world.store_state = StoreState::down;
  EXPECT_EQ(ending_of(world.renew()), "503 store_unavailable");
  world.store_state = StoreState::up;
  EXPECT_EQ(ending_of(world.renew()), "200 twin");
  world.tenant.twins.clear();
  EXPECT_EQ(ending_of(world.renew()), "401 refresh_token_unknown");
  EXPECT_FALSE(world.row_of("app", "r"));
}

TEST(KeptSessions, OnlyTheTenantsTokenForThatUserIsSignedAgain) {
  AfterSwitchOff world;
  const std::string anns = world.tenant.modern_token({"second-app", "ann"});
  const std::string bobs = world.tenant.modern_token({"second-app", "bob"});
  const std::string forged = anns.substr(0, anns.rfind('.')) + bobs.substr(bobs.rfind('.'));
  for (const auto& token : {bobs, forged, world.tenant.modern_token({"second-web", "ann"})}) {
    world.instead =
        second_application_gets(own_reply(200, Json::object({{"id_token", token}}).dump()));
    EXPECT_EQ(world.renew().reply.status, 503U);
  }
}

TEST(KeptSessions, ATwinThatStartsToRotateIsFollowed) {
  AfterSwitchOff world;
  world.tenant.rotates = true;
  for (int n = 0; n < 3; ++n) EXPECT_EQ(ending_of(world.renew()), "200 twin");
}

TEST(KeptSessions, AnotherSecondApplicationDeletesNothingUntilItCanMakeANewTwin) {
  AfterSwitchOff world;
  const KeepSessions other{"another", Secret(std::string(test_secret))};
  world.settings.policy.clients["app"].keep_sessions = other;
  EXPECT_EQ(ending_of(world.renew()), "503 second_application_changed");
  world.settings = keeping_settings();
  EXPECT_EQ(ending_of(world.renew()), "200 twin");
}

TEST(KeptSessions, AMistypedSecondApplicationCostsNoSession) {
  World world;
  world.renew();
  world.settings.policy.clients["app"].keep_sessions = KeepSessions{"typo", Secret("s")};
  world.renew();
  EXPECT_NE(world.last_reason, session_is_kept);
  world.settings = keeping_settings();
  world.tenant.delegation_is_on = false;
  EXPECT_EQ(ending_of(world.renew()), "200 twin");
}

TEST(KeptSessions, ANewScopeIsComparedBeforeItCountsAsKept) {
  World world;
  world.tenant.extra_claims.set("plan", "gold");
  const auto plan_by_twin = [&] {
    world.tenant.delegation_is_on = false;
    const Answer answer = world.renew("&scope=plan");
    world.tenant.delegation_is_on = true;
    EXPECT_EQ(ending_of(answer), "200 twin");
    return claims_in(answer.reply)["plan"].dump();
  };
  world.renew();
  ASSERT_EQ(world.last_reason, session_is_kept);
  const Json old_claims = claims_in(world.renew("&scope=plan").reply);
  EXPECT_EQ(world.last_reason, "other_claims");
  EXPECT_EQ(plan_by_twin(), "null");

  world.tenant.extra_claims.set("plan", old_claims["plan"]);
  world.now += std::chrono::days(1);
  world.renew("&scope=plan");
  world.now = test_time;
  EXPECT_EQ(world.last_reason, session_is_kept);
  EXPECT_EQ(plan_by_twin(), old_claims["plan"].dump());
  EXPECT_EQ(world.tenant.exchanges, 1);
}

TEST(KeptSessions, ATwinThatHasEndedAtTheTenantIsReplacedWithinAWeek) {
  World world;
  world.renew();
  world.tenant.twins.clear();
  world.now += std::chrono::days(8);
  world.renew();
  // The model tenant dates every token by its own clock, which stands still.
  world.now = test_time;
  world.tenant.delegation_is_on = false;
  EXPECT_EQ(ending_of(world.renew()), "200 twin");
}

TEST(KeptSessions, AWeeklyProofThatFailsIsRememberedAndAnOutageIsNot) {
  World world;
  world.renew();
  std::optional<Reply> refusal = own_reply(503, "{}");
  int proofs = 0;
  world.instead = [&](const Request& request) -> std::optional<Reply> {
    if (request.body.find("client_id=second-app") == std::string::npos) return std::nullopt;
    ++proofs;
    return refusal;
  };
  const auto reasons_after = [&](int days) {
    world.now += std::chrono::days(days);
    world.renew();
    const std::string first = world.last_reason;
    world.renew();
    return first + ", " + world.last_reason;
  };
  EXPECT_EQ(reasons_after(8), ", ");
  refusal = own_reply(403, R"({"error":"unauthorized_client"})");
  EXPECT_EQ(reasons_after(0), "not_enabled, put_off");
  refusal.reset();
  EXPECT_EQ(reasons_after(1), "kept, kept");
  EXPECT_EQ(proofs, 4);
}

TEST(KeptSessions, ARevocationWhileATwinIsReplacedEndsTheNewOneToo) {
  World world;
  world.renew();
  const SessionKey key("app", "r");
  KeptSession session =
      key.open(world.row_of("app", "r").value_or(SessionRow())).value_or(KeptSession());
  session.second_application = "earlier";
  world.store.run({StoreVerb::replace, key.name(), key.to_row(session, "owner")}, world.now);
  world.tenant.twins.clear();
  world.instead = [&](const Request& request) -> std::optional<Reply> {
    if (request.body.find("token-exchange") != std::string::npos)
      world.store.run({StoreVerb::end, key.name()}, world.now);
    return std::nullopt;
  };
  world.renew();
  EXPECT_EQ(world.tenant.exchanges, 2);
  EXPECT_TRUE(world.tenant.twins.empty());
  EXPECT_FALSE(world.row_of("app", "r"));
}

TEST(KeptSessions, LargeMetadataDoesNotMakeATwinsTokenTooLargeForAHeader) {
  World world;
  world.tenant.extra_claims.set("app_metadata", Json::object({{"groups", std::string(9000, 'g')}}));
  world.renew();
  world.tenant.delegation_is_on = false;
  const Answer answer = world.renew();
  EXPECT_EQ(ending_of(answer), "200 twin");
  EXPECT_LT(answer.reply.body.size(), 2000U);
}

TEST(KeptSessions, ATwinThatDiffersIsRevokedAndItsSessionWaitsADay) {
  const std::vector<std::pair<std::function<void(World&)>, std::string>> cases{
      {[](World& world) { world.tenant.extra_claims.set("sub", "auth0|bob"); }, "other_user"},
      {[](World& world) { world.tenant.extra_claims.set("plan", "gold"); }, "other_claims"},
      {[](World& world) { world.tenant.extra_claims.set("aud", "app"); }, "no_id_token"},
      {[](World& world) { world.tenant.rotates = true; }, "rotation"},
      {[](World& world) {
         world.settings.policy.clients["app"].legacy_id_token = {Secret("stale"), ""};
       },
       "signing_key"},
      {[](World& world) {
         world.instead = second_application_gets(own_error(403, "mfa_required", ""));
       },
       "mfa_required"}};
  for (const auto& [spoil, reason] : cases) {
    World world;
    spoil(world);
    EXPECT_EQ(world.renew("&scope=plan").reply.status, 200U);
    EXPECT_EQ(world.last_reason, reason);
    EXPECT_TRUE(world.tenant.twins.empty()) << reason;
    world.renew("&scope=plan");
    EXPECT_EQ(world.last_reason, "put_off");
  }
}

TEST(KeptSessions, TwoReplicasThatRaceKeepOneTwin) {
  World world;
  const auto renewal =
      world.finish(world.start(world.settings, {"/delegation", "client_id=app&refresh_token=r"}))
          .old_renewal;
  const std::array flows{world.start(make_twin, renewal), world.start(make_twin, renewal)};
  for (int step = 0; step < 6; ++step) {
    for (const auto& flow : flows) world.advance(*flow);
  }
  EXPECT_EQ(world.tenant.exchanges, 2);
  EXPECT_EQ(world.tenant.twins.size(), 1U);
  world.tenant.delegation_is_on = false;
  EXPECT_EQ(ending_of(world.renew()), "200 twin");
}

TEST(KeptSessions, ARevocationEndsBothTokensOrNeither) {
  AfterSwitchOff world;
  world.store_state = StoreState::down;
  EXPECT_EQ(ending_of(world.call(revocation_with())), "503 store_unavailable");
  EXPECT_EQ(world.call(revocation_with("client_id=other&token=r")).reply.status, 200U);
  world.store_state = StoreState::up;
  EXPECT_EQ(world.call(revocation_with("client_id=app&token=x&token=r")).reply.status, 400U);
  const Sent padded{"/oauth/revoke?client_id=app", "token=r&pad=" + std::string(70000, 'x')};
  EXPECT_EQ(world.call(padded).reply.status, 413U);
  EXPECT_TRUE(world.tenant.old_tokens.contains("r"));

  EXPECT_EQ(world.call(revocation_with()).reply.status, 200U);
  EXPECT_FALSE(world.tenant.old_tokens.contains("r"));
  EXPECT_TRUE(world.tenant.twins.empty());
  EXPECT_EQ(world.renew().reply.status, 401U);
}

TEST(KeptSessions, ARevocationCountsHoweverItNamesItsClient) {
  const auto assertion = hs256_token(R"({"sub":"app"})");
  for (const Sent& sent :
       {Sent{"/oauth/revoke", "token=r", {{"authorization", "Basic " + base64_encode("app:s")}}},
        Sent{"/OAuth/Revoke/?client_id=app", "token[0]=r"},
        revocation_with("token=r&client_assertion=" + assertion)}) {
    AfterSwitchOff world;
    world.call(sent);
    EXPECT_FALSE(world.row_of("app", "r")) << sent.body;
  }
}

TEST(KeptSessions, ALateExchangeDoesNotBringARevokedSessionBack) {
  World world;
  const auto renewal =
      world.finish(world.start(world.settings, {"/delegation", "client_id=app&refresh_token=r"}))
          .old_renewal;
  const auto late = world.start(make_twin, renewal);
  while (world.tenant.twins.empty()) world.advance(*late);
  world.call(revocation_with());
  world.finish(late);
  EXPECT_FALSE(world.row_of("app", "r"));
  EXPECT_TRUE(world.tenant.twins.empty());
}

TEST(KeptSessions, AUseKeepsTheRowForAnotherYear) {
  World world;
  world.renew();
  world.now += std::chrono::days(300);
  world.renew();
  world.now += std::chrono::days(300);
  world.tenant.delegation_is_on = false;
  world.renew();
  world.now += std::chrono::days(366);
  EXPECT_TRUE(world.row_of("app", "r"));
}

TEST(KeptSessions, ARowHoldsNothingReadable) {
  AfterSwitchOff world;
  const SessionRow row = world.row_of("app", "r").value_or(SessionRow());
  for (const auto* const text : {"twin-1", "auth0|ann", "second-app"})
    EXPECT_EQ((row.owner + row.sealed).find(text), std::string::npos) << text;
  EXPECT_NE(SessionKey("app", "r").name(), SessionKey("ap", "pr").name());
  EXPECT_NE(SessionKey("app", "r").name(), SessionKey("web", "r").name());
  // The key takes the old token, and nothing that a copy of the store holds will do.
  EXPECT_TRUE(unseal(Secret(derive_bytes("session key", {"app", "r"})),
                     SessionKey("app", "r").name() + row.owner, row.sealed));
  EXPECT_FALSE(unseal(Secret(SessionKey("app", "r").name()),
                      SessionKey("app", "r").name() + row.owner, row.sealed));
  EXPECT_NE(owner_of({"second", Secret("a")}, "ann"), owner_of({"second", Secret("b")}, "ann"));
}

TEST(KeptSessions, ARowThatWasAlteredOrCopiedIsRefused) {
  AfterSwitchOff world;
  const SessionKey key("app", "r");
  const SessionRow row = world.row_of("app", "r").value_or(SessionRow());
  ASSERT_TRUE(key.open(row));
  for (std::size_t at = 0; at < row.sealed.size(); ++at) {
    SessionRow altered = row;
    altered.sealed[at] ^= 1;
    EXPECT_FALSE(key.open(altered)) << at;
    EXPECT_FALSE(key.open({row.owner, row.sealed.substr(0, at)})) << at;
  }
  EXPECT_FALSE(key.open({"another owner", row.sealed}));

  world.store.run({StoreVerb::add, SessionKey("app", "b").name(), row}, world.now);
  const Sent bobs{"/delegation", "client_id=app&refresh_token=b"};
  EXPECT_EQ(ending_of(world.call(bobs)), "503 session_row_refused");
  // While /delegation is on, such a row makes way for a good one.
  world.tenant.delegation_is_on = true;
  world.call(bobs);
  world.tenant.delegation_is_on = false;
  EXPECT_EQ(claims_in(world.call(bobs).reply)["sub"].string(), "auth0|bob");
}

}  // namespace bridge
