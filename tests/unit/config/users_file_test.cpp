#include "config/users_file.hpp"

#include <fmt/core.h>

#include "rewrite/syntax/unicode.hpp"
#include "rewrite/syntax/username.hpp"
#include "tests/unit/support/scene.hpp"

namespace bridge {

TEST(UsersFile, ReadsAListAsPeopleSaveIt) {
  const UserList expected{plain_username("zoë@example.com"), plain_username("+442079460000")};
  for (const std::string_view saved : {
           "zoë@example.com\n+442079460000\n",
           "ZOË@Example.COM\r\n\r\n  +44 (0)20 7946-0000  \r\n\x1A",
           "zoë@example.com\r0044 20 7946 0000",
           "\xEF\xBB\xBF# staff, and who asked\nzoë@example.com # lead\n\xEF\xBB\xBF+442079460000",
           "\"E-mail address\"\n\"zoë@example.com\"\n\"'+442079460000\"\n\"\"\n",
           "sep=;\nusername;;\nzoë@example.com;;\n;;\n=\"+442079460000\";;\n",
           "```csv\nemail\nzoë@example.com\n+442079460000\n```\n",
           "zoë@example.com,\n442079460000,\nzoë@example.com",
           "\"Lee, Zoë\" <zoë@example.com>;\ntel:+44.20.7946.0000",
           "- zoë@example.com\u200B\n\u202A+44\u00A020\u20117946\u20110000\u202C",
       }) {
    const UsersFile file = parse_users(decode_text(saved));
    EXPECT_EQ(file.users, expected) << saved;
    EXPECT_THAT(file.errors, testing::IsEmpty()) << saved;
    EXPECT_THAT(file.warnings, testing::IsEmpty()) << saved;
  }
}

TEST(UsersFile, KeepsNamesThatOnlyLookLikeSomethingElse) {
  EXPECT_EQ(parse_users("o'neil#1@example.com\nmail\na.b@example.com\nab@example.com\n007").users,
            UserList({"o'neil#1@example.com", "mail", "a.b@example.com", "ab@example.com", "007"}));
}

TEST(UsersFile, WhatIsUnclearIsNamedByItsLineAndNeverRepeated) {
  const auto second_line = [](std::string_view line) {
    return parse_users(fmt::format("first@example.com\r\n{}\n{}", line, line));
  };
  const auto only = [](std::string_view part) {
    return testing::ElementsAre(testing::AllOf(testing::StartsWith("line 2 "),
                                               testing::HasSubstr(part),
                                               testing::Not(testing::HasSubstr("zed"))));
  };
  for (const auto& [line, error] : std::vector<Field>{{"zed@example.com,Zed", "one column"},
                                                      {"Zed\tzed@example.com", "one column"},
                                                      {"zed@a.com zed@b.com", "one name on each"},
                                                      {"zed\xE9@example.com", "UTF-8"},
                                                      {"PK\x03\x04zed", "UTF-8"},
                                                      {"4.42079E+11", "rounded"}})
    EXPECT_THAT(second_line(line).errors, only(error)) << line;
  for (const auto& [line, doubt] : std::vector<Field>{{"(202) 555-0100", "country code"},
                                                      {"07700900000", "country code"},
                                                      {"zed lee", "one username"},
                                                      {"zede\u0301@example.com", "accent"}})
    EXPECT_THAT(second_line(line).warnings, only(doubt)) << line;
}

}  // namespace bridge
