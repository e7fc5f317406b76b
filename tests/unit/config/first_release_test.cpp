// The config of 0.1.0 that sets every key gives each setting the value that it gave then.
#include <fstream>

#include "tests/unit/support/scene.hpp"

namespace bridge {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;
using testing::Pair;

// Keys that need a real certificate or signing key are left to tests/release, which serves them.
Settings every_key_without_files() {
  std::ifstream file(FIRST_RELEASE_CONFIGS "/every-key.yaml");
  std::string yaml;
  for (std::string line; std::getline(file, line);) {
    const auto key = trim(line).substr(0, trim(line).find(':'));
    if (key == "tls" || key == "ca_file" || key == "legacy_id_token") continue;
    if (key == "secret_env" || key.ends_with("_file"))
      line = line.substr(0, line.find(key)) + (key == "api_key_file" ? "api_key" : "secret") +
             "_file: secret";
    yaml += line + '\n';
  }
  return settings_from(yaml);
}

}  // namespace

TEST(FirstRelease, KeysOfTheProcessKeepTheirMeaning) {
  const Settings settings = every_key_without_files();
  const auto& [server, admin, upstream, limits, log, sessions, policy, directory, fingerprint] =
      settings;
  EXPECT_EQ(server.listen.to_string(), "127.0.0.1:0");
  EXPECT_EQ(admin.listen.to_string(), "127.0.0.1:0");
  EXPECT_EQ(upstream.url.origin(), "https://localhost:1");
  EXPECT_TRUE(server.proxy_protocol);
  EXPECT_THAT(admin.ignore, ElementsAre("scanner"));
  EXPECT_EQ(log.level, LogLevel::debug);
  EXPECT_EQ(log.requests, LoggedRequests::all);
  EXPECT_THAT(
      (std::array{server.drain_delay, server.drain_timeout, admin.quiet_for, upstream.timeout}),
      ElementsAre(200ms, 300ms, 48h, 4s));
  EXPECT_THAT((std::array{limits.head_timeout, limits.body_timeout, limits.idle_timeout,
                          limits.connect_timeout, limits.pool_idle_timeout, limits.dns_max_age}),
              ElementsAre(4s, 4s, 6s, 8s, 20s, 1min));
  EXPECT_THAT(
      (std::array{limits.head_size, limits.field_size, policy.max_body_size, limits.reply_size}),
      ElementsAre(16384, 8192, 4096, 32768));
  EXPECT_THAT((std::array{server.workers, limits.connections, limits.accepted_clients,
                          limits.unverified_clients, limits.sdks_per_client}),
              ElementsAre(3, 10, 1, 2, 2));
}

TEST(FirstRelease, KeysOfThePolicyKeepTheirMeaning) {
  const Policy policy = every_key_without_files().policy;
  const ThrottlePolicy& throttle = policy.throttle;
  EXPECT_EQ(throttle.applies_to, ThrottleScope::all);
  EXPECT_THAT((std::array{throttle.starts.count, throttle.failures.count}), ElementsAre(2, 3));
  EXPECT_THAT((std::array{throttle.starts.period, throttle.failures.period}), ElementsAre(1h, 1h));

  const LegacyPolicy& legacy = policy.legacy;
  EXPECT_EQ(legacy.mode, Mode::observe);
  EXPECT_THAT(
      legacy.endpoints,
      ElementsAre(Pair("delegation", Mode::rewrite), Pair("link_authorize", Mode::rewrite),
                  Pair("oauth_ro", Mode::rewrite), Pair("passwordless_verify", Mode::rewrite),
                  Pair("tokeninfo", Mode::rewrite), Pair("unlink", Mode::reject)));
  EXPECT_FALSE(legacy.fallback);
  EXPECT_EQ(legacy.reject_percent, 30);
  EXPECT_EQ(legacy.sunset, time_of("2099-06-01T00:00:00Z"));
  ASSERT_EQ(legacy.brownouts.size(), 1);
  EXPECT_EQ(legacy.brownouts[0].from, time_of("2099-05-03T09:00:00Z"));
  EXPECT_EQ(legacy.brownouts[0].until - legacy.brownouts[0].from, 1h);
  EXPECT_EQ(policy.clients.at("billing").name, "Billing portal");
}

}  // namespace bridge
