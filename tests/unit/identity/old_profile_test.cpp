#include "rewrite/identity/old_profile.hpp"

#include "tests/unit/support/scene.hpp"

namespace bridge {
namespace {

Json profile_with(const std::string& claims) {
  return old_profile(json_of(R"({"iss":"i","aud":"app","exp":1,"sub":"auth0|5f1",)" + claims + "}"),
                     "app");
}

}  // namespace

TEST(OldProfile, KeepsEveryClaimButTheProtocols) {
  EXPECT_EQ(
      profile_with(R"("nonce":"n","sid":"s","tier":2,"user_id":"other","org_id":"o")").dump(),
      R"({"user_id":"auth0|5f1","clientID":"app","tier":2,"org_id":"o","identities":)"
      R"([{"user_id":"5f1","provider":"auth0","connection":"auth0","isSocial":false}],)"
      R"("name":"auth0|5f1","nickname":"auth0|5f1","picture":"https://cdn.auth0.com/avatars/default.png"})");
}

TEST(OldProfile, CompletesATokensOwnIdentities) {
  EXPECT_EQ(
      profile_with(R"("identities":[7,{"user_id":583231,"provider":"github","profileData":{}}])")
          ["identities"]
              .dump(),
      R"([{"provider":"github","profileData":{},"user_id":"583231","connection":"github","isSocial":true}])");
  for (const std::string unusable : {"[]", "null", R"("text")", R"({"a":{}})"}) {
    EXPECT_EQ(profile_with(R"("identities":)" + unusable)["identities"]
                  .members()
                  .at(0)
                  .value["user_id"]
                  .string(),
              "5f1");
  }
}

TEST(OldProfile, LacksNothingThatAnOldSdkThrowsWithout) {
  const Json profile = profile_with(R"("email":"ann@example.com","iat":1798761600)");
  for (const auto name : fields_that_sdks_require) EXPECT_NE(profile[name].string(), "") << name;
  EXPECT_EQ(profile["nickname"].string(), "ann");
  EXPECT_EQ(profile_with(R"("name":"Ann","email":"a@b")")["name"].string(), "Ann");
}

TEST(OldProfile, TakesAnEnterpriseConnectionFromTheSubject) {
  const auto connection = [](const std::string& subject) {
    const Json profile = old_profile(Json::object({{"sub", subject}}), "app");
    return std::string(profile["identities"].members().at(0).value["connection"].string());
  };
  EXPECT_EQ(connection("ad|Corp-LDAP|ann"), "Corp-LDAP");
  EXPECT_EQ(connection("samlp|okta|a|b"), "okta");
  EXPECT_EQ(connection("auth0|shop|7"), "auth0");
  EXPECT_EQ(connection("github|7"), "github");
}

TEST(OldProfile, LiftsAppMetadataWhereItTakesNothingsPlace) {
  const Json claims = json_of(
      R"({"sub":"a|b","plan":"own","user_metadata":{"admin":true},"app_metadata":{"roles":["r"],"plan":"lifted",)"
      R"("sub":"x","scope":"all","nbf":9,"email":"e","email_verified":true,"user_id":"x","identities":[],"org_id":"o"}})");
  const Json token = old_claims(claims, "app");
  std::vector<std::string> names;
  for (const auto& member : token.members()) names.push_back(member.name);
  EXPECT_THAT(names,
              testing::UnorderedElementsAre("sub", "user_id", "clientID", "plan", "user_metadata",
                                            "app_metadata", "identities", "roles"));
  EXPECT_EQ(token["plan"].string(), "own");
  EXPECT_EQ(token["user_id"].string(), "a|b");
  EXPECT_EQ(old_claims(token, "app")["identities"].dump(), token["identities"].dump());
}

TEST(OldProfile, HasDatesWithMillisecondsAndZ) {
  const Fields dates{{"1798761600", "2027-01-01T00:00:00.000Z"},
                     {"1798761600012", "2027-01-01T00:00:00.012Z"},
                     {R"("2027-01-01T01:00:00+01:00")", "2027-01-01T00:00:00.000Z"},
                     {R"("2027-01-01T00:00:00.678Z")", "2027-01-01T00:00:00.678Z"},
                     {R"("last week")", "last week"}};
  for (const auto& [given, expected] : dates)
    EXPECT_EQ(profile_with(R"("created_at":)" + given)["created_at"].string(), expected);
}

}  // namespace bridge
