#include "rewrite/retirement/retirement.hpp"

#include "rewrite/syntax/text.hpp"

namespace bridge {
namespace {

Decision configured_mode(const LegacyPolicy& legacy, const Client* client,
                         std::string_view endpoint) {
  if (client != nullptr && client->mode) return {*client->mode, Rule::client_mode};
  if (const auto found = legacy.endpoints.find(endpoint); found != legacy.endpoints.end()) {
    return {found->second, Rule::endpoint_mode};
  }
  return {legacy.mode, Rule::default_mode};
}

// FNV-1a, then MurmurHash3's final mix. Replicas and releases must agree: never change it.
double percentile_of(std::string_view client_id, std::string_view user) {
  std::uint64_t hash = 0xcbf29ce484222325;
  for (const char c : concat({client_id, "\n", lower(user)})) {
    hash = (hash ^ static_cast<unsigned char>(c)) * 0x100000001b3;
  }
  hash = (hash ^ (hash >> 33U)) * 0xff51afd7ed558ccd;
  hash = (hash ^ (hash >> 33U)) * 0xc4ceb9fe1a85ec53;
  return static_cast<double>((hash ^ (hash >> 33U)) % 10000) / 100;
}

Decision scheduled_mode(const LegacyPolicy& legacy, const Case& call, Time now,
                        const Decision& configured) {
  if (configured.mode == Mode::reject) return configured;
  if (legacy.sunset && now >= *legacy.sunset) return {Mode::reject, Rule::sunset};
  if (const auto end = end_of_brownout(legacy, now)) {
    const bool resumes = !legacy.sunset || *end < *legacy.sunset;
    return {Mode::reject, Rule::brownout, resumes ? end : std::nullopt};
  }
  if (legacy.reject_percent > 0 && !call.user.empty() &&
      percentile_of(call.client_id, call.user) < legacy.reject_percent) {
    return {Mode::reject, Rule::reject_percent};
  }
  return configured;
}

Decision decide_for(const LegacyPolicy& legacy, const Client* client, const Case& call, Time now) {
  const Decision configured = configured_mode(legacy, client, call.endpoint);
  const Decision scheduled = scheduled_mode(legacy, call, now, configured);
  const bool exempt = client != nullptr && client->exempt_until && now < *client->exempt_until;
  if (scheduled.mode != Mode::reject || !exempt) return scheduled;
  return {configured.mode == Mode::reject ? Mode::rewrite : configured.mode, Rule::exemption};
}

// The decision that keeps the most logins working: rewrite, then observe, then reject.
Decision decide_for_any_client(const Policy& policy, const Case& call, Time now) {
  Decision mildest = decide_for(policy.legacy, nullptr, call, now);
  for (const auto& [id, client] : policy.clients) {
    if (mildest.mode == Mode::rewrite) break;
    const Decision its = decide_for(policy.legacy, &client, call, now);
    if (its.mode != Mode::reject && its.mode != mildest.mode) mildest = its;
  }
  return mildest;
}

}  // namespace

std::optional<Time> end_of_brownout(const LegacyPolicy& legacy, Time now) {
  std::optional<Time> end;
  for (;;) {
    const auto running = std::ranges::find_if(legacy.brownouts, [&](const Brownout& brownout) {
      return brownout.from <= now && now < brownout.until;
    });
    if (running == legacy.brownouts.end()) return end;
    end = now = running->until;
  }
}

Decision decide(const Policy& policy, const Case& call, Time now) {
  if (call.preview) return {Mode::reject, Rule::preview};
  if (call.any_client) return decide_for_any_client(policy, call, now);
  return decide_for(policy.legacy, policy.find_client(call.client_id), call, now);
}

bool is_observed_for_all(const Policy& policy, std::string_view endpoint, Time now) {
  const auto observed = [&](const Client* client) {
    return decide_for(policy.legacy, client, {.endpoint = endpoint}, now).mode == Mode::observe;
  };
  return policy.legacy.reject_percent == 0 && observed(nullptr) &&
         std::ranges::all_of(policy.clients,
                             [&](const auto& entry) { return observed(&entry.second); });
}

}  // namespace bridge
