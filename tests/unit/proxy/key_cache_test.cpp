#include "proxy/upstream/key_cache.hpp"

#include <fmt/core.h>

#include "tests/unit/support/scene.hpp"

namespace bridge {

TEST(KeyCache, FetchesAtABoundedRateAndRefreshesBehindTheScenes) {
  using namespace std::chrono_literals;
  const auto jwks =
      R"({"keys":[{"kty":"RSA","kid":"a","e":"AQAB","n":")" + std::string(344, 'z') + "\"}]}";
  const auto keys =
      std::make_shared<const TenantKeys>(TenantKeys::parse(R"({"issuer":"i"})", jwks).value());
  KeyCache cache;
  int woken = 0;
  const auto plan = [&](const KeyQuery& query, Duration at) {
    const auto [fetch, wait] = cache.plan(query, Instant(at), [&] { ++woken; });
    return fmt::format("{}{}", fetch ? "fetch" : "", wait ? "+wait" : "");
  };
  EXPECT_EQ(plan({"a"}, 1s), "fetch+wait");
  EXPECT_EQ(plan({"a"}, 1s), "+wait");
  cache.store(keys, Instant(1s));
  EXPECT_EQ(woken, 2);
  EXPECT_EQ(plan({"a"}, 2s), "");

  EXPECT_EQ(plan({"junk"}, 2s), "fetch+wait");
  cache.store(keys, Instant(2s));
  EXPECT_EQ(plan({"more junk"}, 6s), "");
  EXPECT_EQ(plan({"rotated", true}, 6s), "fetch+wait");
  cache.store(keys, Instant(6s));
  EXPECT_EQ(plan({"rotated", true}, 6s), "");

  EXPECT_EQ(plan({"a"}, 11min), "fetch");
  cache.store(nullptr, Instant(11min));
  EXPECT_EQ(cache.keys(), keys);
  EXPECT_EQ(plan({"a"}, 11min + 1s), "");
}

}  // namespace bridge
