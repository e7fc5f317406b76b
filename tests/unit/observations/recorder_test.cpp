#include "proxy/migration/clients/observations/recorder.hpp"

#include "proxy/migration/clients/observations/rows.hpp"
#include "proxy/migration/plan/plan.hpp"
#include "tests/unit/support/property.hpp"
#include "tests/unit/support/scene.hpp"

namespace bridge {
namespace {

Sighting login_of(char user, Side side, NameSet claims,
                  const NameSet& scope = {"openid", "roles"}) {
  Sighting seen{
      person_hash(std::string(1, user)), true, 1, {{BehaviourKind::endpoint, "oauth_ro"}}};
  for (const auto& word : scope) seen.behaviours.push_back({BehaviourKind::scope, word});
  if (side == Side::old) seen.behaviours.push_back(Behaviour::old_token());
  seen.reply = SeenReply{Surface::token, side, std::move(claims)};
  seen.form = SeenForm{"RS256", "https://a/"};
  return seen;
}

// A letter for each login. Equal letters are one user, and a capital's token has the claim. A slash
// is the switch to rewriting, and a space a restart.
std::vector<Observations> processes_of(std::string_view logins, const std::string& claim) {
  std::vector<Recorder> recorders(1);
  Time now = test_time - std::chrono::hours(1);
  Side side = Side::old;
  for (const char user : logins) {
    if (user == '/') {
      side = Side::rewritten;
    } else if (user == ' ') {
      recorders.emplace_back();
    } else {
      recorders.back().record(
          login_of(lower(user), side, lower(user) == user ? NameSet() : NameSet{claim}),
          now += Duration(5));
    }
  }
  std::vector<Observations> seen;
  seen.reserve(recorders.size());
  for (const Recorder& recorder : recorders) seen.push_back(recorder.observations());
  return seen;
}

std::string fate_after(std::string_view logins, const std::string& claim = "plan") {
  Observations seen;
  for (const Observations& process : processes_of(logins, claim)) merge(process, seen);
  const auto [lost, unconfirmed] = find_losses({claim}, Surface::token, seen);
  if (!lost.empty()) return "lost";
  return unconfirmed.empty() ? "kept" : "unconfirmed";
}

ClientPlan plan_of(const Recorder& recorder) {
  const Settings settings = settings_from("legacy: {mode: observe}");
  return plan_client({settings.policy, test_time}, "app", recorder.observations());
}

}  // namespace

TEST(LostClaim, IsOneThatNoRewrittenTokenHasHad) {
  EXPECT_EQ(fate_after("A/a"), "lost");
  EXPECT_EQ(fate_after("A/aA"), "kept");
}

TEST(LostClaim, IsOneThatItsUserComesBackWithout) {
  EXPECT_EQ(fate_after("Abcdefgh/Abcdefgha"), "lost");
  EXPECT_EQ(fate_after("Abcdefgh/AbcdefghaI"), "kept");
  EXPECT_EQ(fate_after("ABCDEFGH/ABCDEFGHh", "user_metadata"), "kept");
}

TEST(LostClaim, IsOneThatEverybodyHadAndFivePeopleInARowLack) {
  EXPECT_EQ(fate_after("ABCDEFGHIJ/ABCDEFGHIJklmnklmn"), "kept");
  EXPECT_EQ(fate_after("ABCDEFGHIJ/ABCDEFGHIJklmno"), "lost");
  EXPECT_EQ(fate_after("ABCDEFGHIJ/ABCDEFGHIJ klmno"), "lost");
  EXPECT_EQ(fate_after("ABCDEFGHIJ/ABCDEFGHIJ klmno A"), "kept");
  EXPECT_EQ(fate_after("ABCDEFGHIJ/ABCDEFGHIJ k"), "unconfirmed");
}

TEST(LostClaim, IsNotOneThatOnlySomeUsersHaveOrThatAScopeBrings) {
  EXPECT_EQ(fate_after("bcdeAfghij/Abcdefghijklmn"), "kept");
  EXPECT_EQ(fate_after("bcdeAfghij/A bcdefghij"), "unconfirmed");
  EXPECT_EQ(fate_after("A/Aa bcdefg", "email"), "kept");
}

TEST(LostClaim, IsOneThatSomeOfItsUsersLoseWhileOthersKeepIt) {
  EXPECT_EQ(fate_after("ABCDEFGHIJKL/AbCdEfGhIjK"), "lost");
  EXPECT_EQ(fate_after("ABCDEFGHIJKL/AbCdEfGhIjKB"), "kept");
  EXPECT_EQ(fate_after("ABCDEFGHIJKL/AbCDEFGHIJK"), "kept");
  // The Action was added late.
  EXPECT_EQ(fate_after("ABCDEFGHIJKL/abcdefghZ"), "kept");
}

namespace {

// A capital is a user who is served, a small letter one who is denied, and a digit an error that
// anyone could cause, from one address.
bool mostly_fails(std::string_view calls) {
  Recorder recorder;
  for (char user = 'a'; user <= 'z'; ++user)
    recorder.record(login_of(user, Side::old, {}), test_time);
  for (const char user : calls) {
    GrantOutcome outcome{GrantKind::otp, person_hash(std::string(1, lower(user))),
                         lower(user) == user ? "denied" : ""};
    if (is_digit(user)) outcome.address = 1;
    recorder.record({.outcome = outcome}, test_time);
  }
  const GrantRecord record = recorder.observations().grants.at(GrantKind::otp);
  return record.mostly_failed >= record.succeeded;
}

}  // namespace

TEST(Observations, AGrantFailsWhileMostOfItsLastUsersAreNotServed) {
  for (const auto* const calls : {"abC", "Cab", "aCb", "ABCDEFGHIJklmnop"})
    EXPECT_TRUE(mostly_fails(calls)) << calls;
  for (const auto* const calls : {"abCA", "ABccccc", "AB123456789", "abcdefghijKLMNO"})
    EXPECT_FALSE(mostly_fails(calls)) << calls;
}

TEST(Observations, MergeInAnyOrderAndMoreThanOnce) {
  check_property([](const std::vector<std::uint8_t>& story) {
    constexpr std::string_view events = "abcdefABCDEF/  ";
    std::string logins;
    for (const std::uint8_t event : story) logins += events[event % events.size()];
    const auto processes = processes_of(logins, "plan");
    Observations forwards;
    Observations backwards;
    for (std::size_t i = 0; i < processes.size(); ++i) {
      merge(processes[i], forwards);
      add_rows(to_json(rows_of(processes[processes.size() - 1 - i])), backwards);
      merge(processes.back(), backwards);
    }
    RC_ASSERT(to_json(rows_of(forwards)).dump() == to_json(rows_of(backwards)).dump());
    Sketch unpacked;
    for (std::size_t i = 0; i < PackedSketch().size(); ++i)
      add_packed(i, packed(forwards.everybody).at(i), unpacked);
    RC_ASSERT(unpacked == forwards.everybody);
  });
}

TEST(Observations, AClaimCountsOnlyIfACommonCallBroughtIt) {
  Recorder recorder;
  recorder.record(login_of('!', Side::old, {"last_ip", "roles"}, {"openid", "profile"}), test_time);
  recorder.record(login_of('?', Side::old, {"is_debug"}, {"openid", "roles", "debug"}), test_time);
  for (char user = 'a'; user <= 'z'; ++user)
    recorder.record(login_of(user, Side::old, user == 'k' ? NameSet{"roles", "tier"} : NameSet()),
                    test_time);
  const ClientPlan plan = plan_of(recorder);
  EXPECT_EQ(plan.action.claims, NameSet{"tier"});
  EXPECT_EQ(plan.action.metadata, NameSet{"roles"});
  EXPECT_THAT(std::ranges::find(plan.findings, "action_needed", &Finding::code)->step,
              testing::HasSubstr("cannot copy tier from the user. Port"));
}

TEST(Observations, NamesThatUncommonCallsBroughtMakeRoomForTheAppsOwn) {
  Recorder recorder;
  for (char user = 'a'; user <= 'z'; ++user)
    recorder.record(login_of(user, Side::old, {}), test_time);
  NameSet many;
  for (int i = 0; i < 100; ++i) many.insert("name_" + std::to_string(i));
  recorder.record(login_of('!', Side::old, many, {"profile"}), test_time);
  recorder.record(login_of('a', Side::old, {"roles"}), test_time);
  EXPECT_EQ(recorder.observations().replies(Surface::token, Side::old).names.size(), 64U);
  EXPECT_EQ(plan_of(recorder).action.metadata, NameSet{"roles"});
}

}  // namespace bridge
