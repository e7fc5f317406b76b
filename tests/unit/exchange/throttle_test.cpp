#include "rewrite/exchange/throttle.hpp"

#include "rewrite/exchange/recipients.hpp"
#include "tests/unit/support/scene.hpp"

namespace bridge {

using namespace std::chrono_literals;

namespace {

BucketKey subscriber(std::string_view text, const ThrottlePolicy& policy = {}) {
  return subscriber_of(address(text), policy);
}

std::vector<std::string> recipients_in(const std::string& body) {
  return recipients_of(Scene("", {"/passwordless/start", body}).call());
}

}  // namespace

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
  TokenBuckets buckets(1);
  const Rate rate{3, 1h};
  for (int i = 0; i < 3; ++i) {
    EXPECT_EQ(buckets.wait(subscriber("192.0.2.1"), rate, 5h), 0s);
    EXPECT_EQ(buckets.tokens(subscriber("192.0.2.1"), rate, 5h), 3 - i);
    buckets.charge(subscriber("192.0.2.1"), rate, 5h);
  }
  EXPECT_EQ(buckets.wait(subscriber("192.0.2.1"), rate, 5h + 1min), 19min);
  EXPECT_EQ(buckets.wait(subscriber("192.0.2.1"), rate, 5h + 20min), 0s);
  EXPECT_EQ(buckets.wait(subscriber("192.0.2.2"), rate, 5h), 0s);
}

TEST(Throttle, CountsIpv6By64) {
  TokenBuckets buckets(1);
  buckets.charge(subscriber("2001:db8:0:1::1"), {1, 1h}, 0s);
  EXPECT_EQ(buckets.wait(subscriber("2001:db8:0:1:ffff::2"), {1, 1h}, 0s), 1h);
  EXPECT_EQ(buckets.wait(subscriber("2001:db8:0:2::1"), {1, 1h}, 0s), 0s);
}

TEST(Throttle, CountsIpv6ByTheConfiguredPrefix) {
  const auto policy = settings_from("throttle: {ipv6_prefix: 48}").policy.throttle;
  EXPECT_EQ(subscriber("2001:db8:0:1::1", policy), subscriber("2001:db8:0:2::1", policy));
  EXPECT_NE(subscriber("2001:db8:0:1::1", policy), subscriber("2001:db8:1:1::1", policy));
  EXPECT_NE(subscriber("192.0.2.1", policy), subscriber("192.0.2.2", policy));
  EXPECT_NE(subscriber("64:ff9b::192.0.2.1"), subscriber("64:ff9b::192.0.2.2"));
}

TEST(Throttle, ARecipientIsOneHoweverItIsSpelt) {
  const Fields same{
      {"phone_number=+44+7700+900123", "phone_number=%2B447700900123"},
      {"phone_number=0044-(0)7700.900123x5", "phone_number=%2B447700900123"},
      {R"({"phone_number":15550100})", "phone_number=%2B1+555+0100"},
      {"email=+Ann%2B1@Example.COM.", "email=ann@example.com"},
      {"email=a.n.n@googlemail.com", "email=ann@gmail.com"},
      {R"({"email":["Ann <\"ann\"@example.com>"]})", "email=ann@example.com"},
      {"email[0]=ann@example.com", "email=ann@example.com"},
  };
  for (const auto& [odd, plain] : same) {
    EXPECT_THAT(recipients_in(odd), testing::ElementsAre(recipients_in(plain).at(0))) << odd;
  }
  EXPECT_NE(recipients_in("email=a.nn@example.com"), recipients_in("email=ann@example.com"));
  EXPECT_NE(recipients_in("phone_number=12125550100"), recipients_in("phone_number=13125550100"));
  EXPECT_THAT(recipients_in("connection=sms"), testing::IsEmpty());
}

TEST(Throttle, DecoysDoNotHideARecipient) {
  for (const auto* body : {R"({"phone_number":"1","phone_number":"15550100"})",
                           "email=a@example.com&phone_number=15550100",
                           "Phone_Number=1&phone_number=15550100&phone_number.x=2"}) {
    EXPECT_THAT(recipients_in(body), testing::Contains("15550100")) << body;
  }
}

TEST(Throttle, TheConnectionSaysWhichFieldIsTheRecipient) {
  const std::string both = "email=a@example.com&phone_number=15550100&connection=";
  EXPECT_THAT(recipients_in(both + "sms"), testing::ElementsAre("15550100"));
  EXPECT_THAT(recipients_in(both + "email"), testing::ElementsAre("a@example.com"));
  EXPECT_THAT(recipients_in(both + "texts"), testing::SizeIs(2));
  EXPECT_THAT(recipients_in(both + "email&connection[0]=sms"), testing::SizeIs(2));
}

TEST(Throttle, AFloodOfAddressesDoesNotFreeAnOffender) {
  TokenBuckets buckets(1);
  const Rate rate{2, 1h};
  for (int i = 0; i < 2; ++i) buckets.charge(subscriber("192.0.2.1"), rate, 0s);
  for (std::uint32_t i = 0; i < 3 * TokenBuckets::capacity; ++i) {
    buckets.charge(Address::from_bytes(std::bit_cast<std::array<std::uint8_t, 4>>(i)).bytes(), rate,
                   1s);
  }
  EXPECT_EQ(buckets.wait(subscriber("192.0.2.1"), rate, 1min), 29min);
}

}  // namespace bridge
