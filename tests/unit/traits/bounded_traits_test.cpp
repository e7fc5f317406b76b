#include "rewrite/traits/bounded_traits.hpp"

#include "tests/unit/support/scene.hpp"

namespace bridge {
namespace {

// A letter for each rewritten login. Equal letters are one user, and a capital's token has the
// claim.
bool is_dropped_after(std::string_view logins, const std::string& claim = "roles") {
  BoundedTraits learnt;
  Time now = test_time;
  for (const char user : logins) {
    Lesson lesson{{}, static_cast<std::uint16_t>(lower(user)), {}, true};
    if (lower(user) != user) lesson.traits.push_back({TraitKind::new_claim, claim});
    learnt.learn(lesson, now += Duration(1));
  }
  const Traits traits = learnt.traits();
  return traits.last_seen(TraitKind::dropped_claim, claim) >
         traits.last_seen(TraitKind::new_claim, claim);
}

}  // namespace

TEST(Traits, AClaimIsDroppedWhenItsUserComesBackWithoutIt) {
  EXPECT_TRUE(is_dropped_after("Aa"));
  EXPECT_FALSE(is_dropped_after("AaB"));
  EXPECT_TRUE(is_dropped_after("AaBb"));
}

TEST(Traits, AClaimThatEveryoneHadIsDroppedAfterFiveMisses) {
  const std::string twenty = "ABCDEFGHIJKLMNOPQRST";
  EXPECT_FALSE(is_dropped_after(twenty + "abcd"));
  EXPECT_TRUE(is_dropped_after(twenty + "abcde"));
  EXPECT_TRUE(is_dropped_after(twenty + twenty + "abcdefgh"));
  EXPECT_FALSE(is_dropped_after(twenty + "abcdEfghijk"));
}

TEST(Traits, AClaimThatOnlySomeUsersHaveOrThatAScopeBringsIsNotDropped) {
  EXPECT_FALSE(is_dropped_after("AbbbcdefgAABcdefghij"));
  EXPECT_FALSE(is_dropped_after("Aa", "email"));
}

}  // namespace bridge
