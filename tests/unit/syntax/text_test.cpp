#include <fmt/core.h>

#include "rewrite/syntax/base64.hpp"
#include "rewrite/syntax/path.hpp"
#include "rewrite/syntax/unicode.hpp"
#include "tests/unit/support/property.hpp"
#include "tests/unit/support/scene.hpp"

namespace bridge {

TEST(Path, AnyMixOfSpellingsIsTheSamePath) {
  check_property([] {
    const auto separator =
        rc::gen::element<std::string>("/", "//", "/./", "/x/../", "%2f", "\\", ";p/");
    const auto path =
        fmt::format("/{}{}{}{}", *rc::gen::element<std::string>("oauth", "OAuth", "%6Fauth"),
                    *separator, *rc::gen::element<std::string>("ro", "RO", "%2572o"), *separator);
    RC_ASSERT(normalise_path(path) == "/oauth/ro");
  });
  EXPECT_EQ(normalise_path("/../.."), "/");
}

TEST(Time, IsReadInItsUsualSpellings) {
  for (const auto* text :
       {"2027-01-01", "2027-01-01T00:00:00Z", "2027-01-01t00:00z", "2027-01-01 01:30:00.0004+01:30",
        "2026-12-31T19:00:00-0500", "2027-01-01 00:00 UTC"}) {
    EXPECT_EQ(parse_time(text), test_time) << text;
  }
  for (const auto* text : {"", "2027-02-29", "01/02/2027", "2027-1-1", "2027-01-01T00:00:00",
                           "2027-01-01T24:00:00Z"}) {
    EXPECT_FALSE(parse_time(text)) << text;
  }
  EXPECT_EQ(format_http_date(test_time), "Fri, 01 Jan 2027 00:00:00 GMT");
}

TEST(Duration, NeedsAUnit) {
  EXPECT_EQ(parse_duration("1h30m"), std::chrono::minutes(90));
  EXPECT_EQ(parse_duration("250 MS"), Duration(250));
  for (const auto* text : {"", "15", "s", "-1s", "1.5s", "4294967295w"})
    EXPECT_FALSE(parse_duration(text)) << text;
  EXPECT_EQ(format_duration(std::chrono::days(14) + Duration(999)), "14d");
  EXPECT_EQ(format_duration(std::chrono::seconds(3725)), "1h2m");
}

TEST(Base64, TakesBothAlphabetsWithOrWithoutPadding) {
  for (const auto* text : {"+/8=", "-_8", "-_8="}) EXPECT_EQ(base64_decode(text), "\xFB\xFF");
  for (const auto* text : {"A", "a b=", "a=b"}) EXPECT_FALSE(base64_decode(text)) << text;
}

TEST(Base64, RefusesAnyOtherByteAnywhere) {
  for (int byte = 0; byte < 256; ++byte) {
    const auto c = static_cast<char>(byte);
    for (std::size_t at = 0; at < 8; ++at) {
      std::string text(8, 'Q');
      text[at] = c;
      const bool is_allowed = is_word({&c, 1}, "+/-_") || (c == '=' && at == 7);
      EXPECT_EQ(base64_decode(text).has_value(), is_allowed) << byte << " at " << at;
    }
  }
  for (const auto* text : {"    QQQQ", "QQQQ    ", "QQQQ\r\n\r\n"})
    EXPECT_FALSE(base64_decode(text)) << text;
}

TEST(Unicode, Utf16SurvivesBeingCutAnywhere) {
  const std::string_view bytes("\xFF\xFE\x61\x00\x3D\xD8\x00\xDE\xE9\x00", 10);
  for (std::size_t cut = 3; cut < bytes.size(); ++cut) {
    TextDecoder decoder;
    std::string text;
    decoder.append(bytes.substr(0, cut), text);
    decoder.append(bytes.substr(cut), text);
    EXPECT_EQ(text, "a😀é") << cut;
  }
}

TEST(Unicode, PrintableTextIsValidAndHasNoControls) {
  check_property([](const std::string& bytes) {
    const auto text = printable(bytes);
    RC_ASSERT(is_utf8(text) && text.find_first_of("\x1b\r\n\x7f") == std::string::npos);
  });
}

TEST(Headers, NoValueCanStartAnotherLine) {
  Headers headers;
  headers.add("A", "1\r\nB: 2");
  EXPECT_EQ(headers.wire(), "A: 1  B: 2\r\n");
}

}  // namespace bridge
