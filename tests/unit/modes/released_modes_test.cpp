// Holds 0.2.0's way of deciding, so that a config without `rollout` can be shown to mean the same.
#include <fmt/core.h>

#include "rewrite/endpoints/table.hpp"
#include "rewrite/modes/decide.hpp"
#include "tests/unit/support/property.hpp"
#include "tests/unit/support/scene.hpp"

namespace bridge {
namespace release_0_2 {
namespace {

Decision configured(const LegacyPolicy& legacy, const Client* client, std::string_view endpoint) {
  if (client != nullptr && client->mode) return {*client->mode, ModeRule::client_mode};
  if (const auto found = legacy.endpoints.find(endpoint); found != legacy.endpoints.end())
    return {found->second, ModeRule::endpoint_mode};
  return {legacy.mode, ModeRule::default_mode};
}

double percentile(std::string_view client_id, std::string_view user) {
  std::uint64_t hash = 0xcbf29ce484222325;
  for (const char c : fmt::format("{}\n{}", client_id, lower(user)))
    hash = (hash ^ static_cast<unsigned char>(c)) * 0x100000001b3;
  hash = (hash ^ (hash >> 33U)) * 0xff51afd7ed558ccd;
  hash = (hash ^ (hash >> 33U)) * 0xc4ceb9fe1a85ec53;
  return static_cast<double>((hash ^ (hash >> 33U)) % 10000) / 100;
}

Decision scheduled(const LegacyPolicy& legacy, const Case& call, Time now, const Decision& first) {
  if (first.mode == Mode::reject) return first;
  if (legacy.sunset && now >= *legacy.sunset) return {Mode::reject, ModeRule::sunset};
  // The one correction since: a brownout spares sessions.
  const bool is_spared = call.endpoint == "delegation" || call.endpoint == "tokeninfo";
  if (const auto end = end_of_brownout(legacy, now); end && !is_spared) {
    const bool resumes = !legacy.sunset || *end < *legacy.sunset;
    return {Mode::reject, ModeRule::brownout, resumes ? end : std::nullopt};
  }
  if (!call.user.empty() && percentile(call.client_id, call.user) < legacy.reject_percent)
    return {Mode::reject, ModeRule::reject_percent};
  return first;
}

Decision for_client(const LegacyPolicy& legacy, const Client* client, const Case& call, Time now) {
  const Decision first = configured(legacy, client, call.endpoint);
  const Decision second = scheduled(legacy, call, now, first);
  const bool exempt = client != nullptr && client->exempt_until && now < *client->exempt_until;
  if (second.mode != Mode::reject || !exempt) return second;
  return {first.mode == Mode::reject ? Mode::rewrite : first.mode, ModeRule::exemption};
}

Decision decision(const Policy& policy, const Case& call, Time now) {
  if (call.preview) return {Mode::reject, ModeRule::preview};
  if (!call.any_client)
    return for_client(policy.legacy, policy.find_client(call.client_id), call, now);
  Decision mildest = for_client(policy.legacy, nullptr, call, now);
  for (const auto& [id, client] : policy.clients) {
    if (mildest.mode == Mode::rewrite) break;
    const Decision its = for_client(policy.legacy, &client, call, now);
    if (its.mode != Mode::reject && its.mode != mildest.mode) mildest = its;
  }
  return mildest;
}

}  // namespace
}  // namespace release_0_2

namespace {

int any_below(int limit) { return *rc::gen::resize(rc::kNominalSize, rc::gen::inRange(0, limit)); }
Mode any_mode() { return static_cast<Mode>(any_below(3)); }
Time any_day() { return test_time + std::chrono::days(any_below(8)); }

Policy any_released_policy() {
  Policy policy;
  LegacyPolicy& legacy = policy.legacy;
  legacy.mode = any_mode();
  for (const Endpoint* endpoint : legacy_endpoints()) {
    if (any_below(3) == 0) legacy.endpoints.emplace(endpoint->name, any_mode());
  }
  if (any_below(2) == 0) legacy.sunset = any_day();
  for (int i = any_below(3); i > 0; --i) {
    const Time from = any_day();
    legacy.brownouts.push_back({from, from + std::chrono::days(1 + any_below(2))});
  }
  if (any_below(2) == 0) legacy.reject_percent = any_below(101);
  for (const auto* id : {"a", "b", "c"}) {
    Client& client = policy.clients[id];
    if (any_below(2) == 0) client.mode = any_mode();
    if (any_below(3) == 0) client.exempt_until = any_day();
  }
  policy.sample_clients = sample_clients(policy);
  return policy;
}

}  // namespace

TEST(Retirement, WithoutRolloutEveryCallGetsTheDecisionOfTheLastRelease) {
  check_property([](const std::string& someone) {
    const Policy policy = any_released_policy();
    const Time now = any_day();
    const auto compare = [&](Case call) {
      for (const bool preview : {false, true}) {
        call.preview = preview;
        RC_ASSERT(decide(policy, call, now) == release_0_2::decision(policy, call, now));
      }
    };
    for (const Endpoint* endpoint : legacy_endpoints()) {
      for (const auto* id : {"a", "b", "c", "unlisted", ""}) {
        compare({endpoint->name, id, someone});
        compare({endpoint->name, id, "", someone});
        compare({.endpoint = endpoint->name, .client_id = id, .any_user = true});
      }
      compare({.endpoint = endpoint->name, .any_client = true, .any_user = true});
    }
  });
}

}  // namespace bridge
