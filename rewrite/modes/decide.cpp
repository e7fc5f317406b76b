#include "rewrite/modes/decide.hpp"

#include "rewrite/endpoints/table.hpp"
#include "rewrite/modes/order.hpp"

namespace bridge {
namespace {

Decision by_rollout(const RolloutRule& rule) {
  return {rule.mode, ModeRule::rollout, std::nullopt, &rule, rule.old_endpoints};
}

Decision by_mode_keys(const LegacyPolicy& legacy, const Client* client, std::string_view endpoint) {
  if (client != nullptr && client->mode) return {*client->mode, ModeRule::client_mode};
  if (const auto found = legacy.endpoints.find(endpoint); found != legacy.endpoints.end()) {
    return {found->second, ModeRule::endpoint_mode};
  }
  return {legacy.mode, ModeRule::default_mode};
}

bool takes_every_call(const RolloutRule& rule) {
  RolloutRule any_call;
  any_call.clients = {*rule.clients.begin()};
  return covers(rule, any_call, Time());
}

bool takes_token(const Case& call) {
  const Endpoint* const endpoint = endpoint_named(call.endpoint);
  return endpoint != nullptr && endpoint->takes_token();
}

// Applies the rules that follow the choice of a mode, in the order of `ModeRule`.
Decision overruled(const LegacyPolicy& legacy, const Client* client, const Case& call, Time now,
                   const Decision& chosen, bool in_rejected_share) {
  Decision decision = chosen;
  const auto become = [&](Mode mode, ModeRule rule, std::optional<Time> retry_at = {}) {
    decision = {mode, rule, retry_at, chosen.rollout, chosen.old_endpoints};
  };
  const auto is_served = [&] { return decision.mode != Mode::reject; };

  if (is_served() && legacy.sunset && now >= *legacy.sunset) become(Mode::reject, ModeRule::sunset);
  if (const auto end = end_of_brownout(legacy, now); end && is_served() && !takes_token(call)) {
    const bool resumes = !legacy.sunset || *end < *legacy.sunset;
    become(Mode::reject, ModeRule::brownout, resumes ? end : std::nullopt);
  }
  if (is_served() && in_rejected_share) become(Mode::reject, ModeRule::reject_percent);
  if (!is_served() && client != nullptr && client->exempt_until && now < *client->exempt_until)
    become(chosen.mode == Mode::reject ? Mode::rewrite : chosen.mode, ModeRule::exemption);
  if (legacy.is_paused(call.client_id)) decision = {Mode::observe, ModeRule::paused};
  if (call.preview) become(Mode::reject, ModeRule::preview);
  return decision;
}

// Gives `take` each decision for one client at one endpoint: just one, if no fact is left open.
template <class Take>
void decide_each(const Policy& policy, const Case& call, Time now, Take& take) {
  const LegacyPolicy& legacy = policy.legacy;
  const Client* const client = policy.find_client(call.client_id);
  const auto finish = [&](const Decision& chosen) {
    const bool has_share = legacy.reject_percent > 0;
    const bool in_share = has_share && !call.user.empty() &&
                          percentile_of(call.client_id, call.user) < legacy.reject_percent;
    take(overruled(legacy, client, call, now, chosen, in_share));
    if (!has_share || !call.any_user) return;
    const Endpoint* const endpoint = endpoint_named(call.endpoint);
    if (endpoint != nullptr && endpoint->names_user)
      take(overruled(legacy, client, call, now, chosen, true));
  };

  RuleMatcher matcher(call, now,
                      call.any_client ? policy.has_social_login : has_social_logins(client));
  for (const RolloutRule& rule : legacy.rollout) {
    const Match match = matcher(rule);
    if (match != Match::none) finish(by_rollout(rule));
    if (match == Match::all) return;
  }
  finish(by_mode_keys(legacy, client, call.endpoint));
}

template <class Take>
void decide_all(const Policy& policy, Case call, Time now, Take take) {
  if (call.any_code_login) {
    for (const Endpoint* endpoint : legacy_endpoints()) {
      call.endpoint = endpoint->name;
      if (endpoint->takes_codes()) decide_each(policy, call, now, take);
    }
    return;
  }
  decide_each(policy, call, now, take);
  if (!call.any_client) return;
  for (const auto& id : policy.sample_clients) {
    call.client_id = id;
    decide_each(policy, call, now, take);
  }
}

void keep_mildest(std::optional<Decision>& mildest, const Decision& other) {
  // A rehearsal for some must not close the old endpoint to the rest.
  const auto reaches_old = [](const Decision& its) {
    return its.mode != Mode::reject && its.old_endpoints;
  };
  const bool old_endpoints = reaches_old(other) || (mildest && reaches_old(*mildest));
  const bool is_milder = !mildest || (mildest->mode != Mode::rewrite &&
                                      other.mode != Mode::reject && other.mode != mildest->mode);
  if (is_milder) mildest = other;
  mildest->old_endpoints |= old_endpoints;
}

void add_modes(Modes& modes, const Policy& policy, const Case& calls, Time now) {
  std::optional<Decision> mildest;
  if (!modes.decisions.empty()) mildest = modes.mildest;
  decide_all(policy, calls, now, [&](const Decision& decision) {
    keep_mildest(mildest, decision);
    if (std::ranges::find(modes.decisions, decision) == modes.decisions.end())
      modes.decisions.push_back(decision);
  });
  modes.mildest = mildest.value_or(Decision());
}

}  // namespace

std::set<Mode> Modes::all() const {
  std::set<Mode> modes;
  for (const Decision& decision : decisions) modes.insert(decision.mode);
  return modes;
}

Decision decide(const Policy& policy, const Case& call, Time now) {
  std::optional<Decision> mildest;
  decide_all(policy, call, now, [&](const Decision& its) { keep_mildest(mildest, its); });
  return mildest.value_or(Decision());
}

Modes possible_modes(const Policy& policy, const Case& calls, Time now) {
  Modes modes;
  add_modes(modes, policy, calls, now);
  return modes;
}

Modes modes_of(const Policy& policy, std::string_view client_id,
               const std::set<std::string>& endpoints, Time now) {
  Modes modes;
  Case calls{.client_id = client_id,
             .any_code_login = endpoints.empty(),
             .any_user = true,
             .any_software = true};
  if (endpoints.empty()) add_modes(modes, policy, calls, now);
  for (const auto& endpoint : endpoints) {
    calls.endpoint = endpoint;
    add_modes(modes, policy, calls, now);
  }
  return modes;
}

std::vector<std::string> sample_clients(const Policy& policy) {
  using Treatment =
      std::tuple<std::vector<std::size_t>, std::optional<Mode>, std::optional<Time>, bool>;
  std::map<std::string_view, Treatment> treatments;
  for (const auto& [id, client] : policy.clients)
    treatments[id] = {{}, client.mode, client.exempt_until, false};
  for (const auto& id : policy.legacy.paused_clients) std::get<bool>(treatments[id]) = true;
  const auto& rules = policy.legacy.rollout;
  for (std::size_t i = 0; i < rules.size(); ++i) {
    for (const auto& id : rules[i].clients) {
      auto& listed_by = std::get<0>(treatments[id]);
      // A client never gets past a rule that takes its every call.
      if (listed_by.empty() || !takes_every_call(rules[listed_by.back()])) listed_by.push_back(i);
    }
  }
  std::set<Treatment> sampled{Treatment()};
  std::vector<std::string> samples;
  for (const auto& [id, treatment] : treatments) {
    if (sampled.insert(treatment).second) samples.emplace_back(id);
  }
  return samples;
}

bool may_roll_back(const LegacyPolicy& legacy, const Decision& decision) {
  return decision.rule == ModeRule::rollback ||
         (decision.mode == Mode::rewrite && decision.rollout != nullptr &&
          decision.rollout->mode == Mode::rewrite && decision.old_endpoints && legacy.fallback);
}

void roll_back(Decision& decision) {
  decision.mode = Mode::observe;
  decision.rule = ModeRule::rollback;
}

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

}  // namespace bridge
