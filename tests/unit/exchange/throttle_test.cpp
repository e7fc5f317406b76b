#include "rewrite/exchange/throttle.hpp"

#include "tests/unit/support/scene.hpp"

namespace bridge {

using namespace std::chrono_literals;

TEST(Throttle, AppliesAsConfigured) {
  const auto limit = [](const std::string& scope, const std::string& target,
                        const std::string& client) {
    const auto yaml =
        "clients: {app: {secret_file: secret, add_secret_for: [10.1.0.1]}}\nthrottle: "
        "{applies_to: " +
        scope + "}";
    return limit_for(
        Scene(yaml, {target, "connection=email&username=u&password=1&client_id=" + client}).call());
  };
  EXPECT_EQ(limit("credentialed", "/passwordless/start", "app"), Limit::starts);
  EXPECT_EQ(limit("credentialed", "/oauth/ro", "app"), Limit::failures);
  EXPECT_EQ(limit("credentialed", "/oauth/ro", "public"), std::nullopt);
  EXPECT_EQ(limit("all", "/oauth/ro", "public"), Limit::failures);
  EXPECT_EQ(limit("all", "/oauth/token", "public"), std::nullopt);
  EXPECT_EQ(limit("none", "/passwordless/start", "app"), std::nullopt);
}

TEST(Throttle, AllowsABurstAndThenRefills) {
  AddressBuckets buckets(1);
  const Rate rate{3, 1h};
  for (int i = 0; i < 3; ++i) {
    EXPECT_EQ(buckets.wait(address("192.0.2.1"), rate, 5h), 0s);
    buckets.charge(address("192.0.2.1"), rate, 5h);
  }
  EXPECT_EQ(buckets.wait(address("192.0.2.1"), rate, 5h + 1min), 19min);
  EXPECT_EQ(buckets.wait(address("192.0.2.1"), rate, 5h + 20min), 0s);
  EXPECT_EQ(buckets.wait(address("192.0.2.2"), rate, 5h), 0s);
}

TEST(Throttle, CountsIpv6By64) {
  AddressBuckets buckets(1);
  buckets.charge(address("2001:db8:0:1::1"), {1, 1h}, 0s);
  EXPECT_EQ(buckets.wait(address("2001:db8:0:1:ffff::2"), {1, 1h}, 0s), 1h);
  EXPECT_EQ(buckets.wait(address("2001:db8:0:2::1"), {1, 1h}, 0s), 0s);
}

TEST(Throttle, AFloodOfAddressesDoesNotFreeAnOffender) {
  AddressBuckets buckets(1);
  const Rate rate{2, 1h};
  for (int i = 0; i < 2; ++i) buckets.charge(address("192.0.2.1"), rate, 0s);
  for (std::uint32_t i = 0; i < 3 * AddressBuckets::capacity; ++i) {
    buckets.charge(Address::from_bytes(std::bit_cast<std::array<std::uint8_t, 4>>(i)), rate, 1s);
  }
  EXPECT_EQ(buckets.wait(address("192.0.2.1"), rate, 1min), 29min);
}

}  // namespace bridge
