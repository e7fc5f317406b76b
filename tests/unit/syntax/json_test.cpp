#include "rewrite/syntax/json.hpp"

#include "tests/unit/support/property.hpp"
#include "tests/unit/support/scene.hpp"

namespace bridge {

TEST(Json, KeepsNumbersAsWrittenEvenThoseThatAbortRapidJson) {
  for (const std::string number :
       {"0.0000000000000000000001e-2147483639", "1e-400", "123456789012345678901234567890", "-0"}) {
    EXPECT_EQ(json_of("[" + number + "]").dump(), "[" + number + "]");
  }
}

TEST(Json, TheLastOfRepeatedNamesCounts) {
  EXPECT_EQ(json_of(R"({"a":"1","a":"2"})")["a"].string(), "2");
}

TEST(Json, RefusesBytesAfterANul) {
  EXPECT_EQ(Json::parse(std::string_view("{}\0{}", 5)).error(), "NUL at byte 2");
}

TEST(Json, NestsThirtyTwoDeepAndNoMore) {
  EXPECT_TRUE(Json::parse(std::string(32, '[') + std::string(32, ']')));
  EXPECT_EQ(Json::parse(std::string(100000, '[')).error(), "nested more than 32 deep");
}

TEST(Json, AnyStringSurvivesWritingAndReading) {
  check_property([](const std::string& name, const std::string& value) {
    RC_ASSERT(json_of(Json::object({{name, value}}).dump())[name].string() == value);
  });
}

}  // namespace bridge
