#include "rewrite/syntax/address.hpp"

#include "tests/unit/support/property.hpp"
#include "tests/unit/support/scene.hpp"

namespace bridge {

TEST(Address, HasOneSpelling) {
  for (const auto* text : {"203.0.113.7", " 203.0.113.7:51000 ", "::ffff:203.0.113.7",
                           "[::FFFF:cb00:7107]:1", "\"203.0.113.7\""}) {
    EXPECT_EQ(address(text).to_string(), "203.0.113.7");
  }
  for (const auto* text :
       {"2001:DB8:0:0:0:0:0:1", "[2001:db8::1]", "[2001:db8::1]:443", "2001:db8::1%eth0"}) {
    EXPECT_EQ(address(text).to_string(), "2001:db8::1");
  }
}

TEST(Address, RefusesWhatIsNotExactlyOne) {
  for (const auto* text : {"", "unknown", "1.2.3", "010.0.0.1", "0x7f.0.0.1", "1.2.3.4:x",
                           "1.2.3.4, 5.6.7.8", "[::1", "[::1]x", "::1%a, ::2"}) {
    EXPECT_FALSE(Address::parse(text)) << text;
  }
}

TEST(Network, ContainsItsOwnFamilyAndPrefix) {
  const auto networks = [](const std::string& text) {
    return settings_from("callers: {trusted_proxies: ['" + text + "']}")
        .policy.callers.trusted_proxies;
  };
  EXPECT_TRUE(contains(networks("10.1.0.0/17"), address("10.1.127.255")));
  EXPECT_FALSE(contains(networks("10.1.0.0/17"), address("10.1.128.0")));
  EXPECT_TRUE(contains(networks("2001:db8::/32"), address("2001:db8:ffff::1")));
  EXPECT_FALSE(contains(networks("0.0.0.0/0"), address("::1")));
  EXPECT_FALSE(contains(networks("::/0"), address("10.0.0.1")));
  for (const auto* text : {"10.0.0.0/33", "10.0.0.0/", "::/129", "10.0.0.1:80"})
    EXPECT_FALSE(Network::parse(text)) << text;
}

TEST(Address, SurvivesPrinting) {
  check_property([](const Address::Bytes& bytes, bool v4) {
    const auto original = Address::from_bytes(std::span(bytes).first(v4 ? 4 : 16));
    RC_ASSERT(address(original.to_string()).bytes() == original.bytes());
  });
}

}  // namespace bridge
