#include "proxy/migration/clients/client_counts.hpp"

#include "rewrite/exchange/relay.hpp"
#include "rewrite/model/endpoint.hpp"

namespace bridge {
namespace {

void count_sdk(std::map<Sdk, std::uint64_t>& sdks, const Sdk& sdk, bool succeeded, unsigned most) {
  if (const auto found = sdks.find(sdk); found != sdks.end()) {
    ++found->second;
    return;
  }
  // Anyone can name a real client, so half of its labels are kept for calls that succeed.
  const bool has_room = sdks.size() < (succeeded ? most : most / 2);
  ++sdks[has_room ? sdk : Sdk::named(other_client, other_client)];
}

}  // namespace

void ClientCounts::add_legacy(const Event& event, Time now, bool hides_person, unsigned most_sdks) {
  const auto& [call, result] = std::tie(event.call, event.result);
  ++calls[{call.endpoint, result.action, result.outcome}];
  count_sdk(sdks, *event.sdk, call.notes.client_accepted, most_sdks);
  if (call.decision.rule == ModeRule::preview) return;

  EndpointCounts& endpoint = endpoints[call.endpoint];
  if (event.incomplete) {
    ++endpoint.incomplete;
    return;
  }
  endpoint.last_seen = std::max(endpoint.last_seen.value_or(now), now);
  if (result.action == Action::forwarded && result.status != 404 &&
      result.reason != endpoint_gone && !call.notes.old_endpoint_not_needed)
    endpoint.last_forwarded = now;
  endpoint.fallbacks += call.notes.fell_back ? 1 : 0;
  for (std::size_t i = 0; i < client_counters.size(); ++i)
    counters.at(i) += client_counters.at(i).amount(call.notes);
  if (event.person) {
    last_person = endpoint.last_seen;
  } else if (hides_person) {
    ++hidden;
    last_hidden = endpoint.last_seen;
  }

  if (!event.attempt || event.attempt->says_nothing) return;
  if (event.attempt->kind == AttemptKind::login) {
    logins.add(*event.attempt);
    logins_since_reload.add(*event.attempt);
    if (event.attempt->side == Treatment::rewritten) {
      unsigned& left = endpoint.logins_to_recover;
      left = event.attempt->ending == Ending::succeeded ? left - std::min(left, 1U) : 5;
    }
  } else if (call.notes.fell_back && result.outcome == Outcome::success) {
    ++endpoint.misconfigured_renewals;
  }
}

void ClientCounts::add_code_request(const Event& event, Time now) {
  if (event.result.outcome == Outcome::rejected) {
    // Whoever is refused a code makes no login, and so is not counted.
    ++rejected_starts;
    ++hidden;
    last_hidden = now;
  } else if (event.call.notes.secret_added && event.result.action != Action::answered) {
    ++starts_with_secret;
    last_start_with_secret = now;
  }
}

void ClientCounts::shift_times(Duration by) {
  const auto shift = [by](std::optional<Time>& time) {
    if (time) *time += by;
  };
  for (auto* time : {&last_start_with_secret, &last_person, &last_hidden}) shift(*time);
  for (auto& [endpoint, seen] : endpoints) {
    shift(seen.last_seen);
    shift(seen.last_forwarded);
  }
}

std::optional<Time> ClientCounts::last_forwarded() const {
  std::optional<Time> latest;
  for (const auto& [endpoint, seen] : endpoints) latest = std::max(latest, seen.last_forwarded);
  return latest;
}

std::set<std::string> ClientCounts::endpoints_called() const {
  std::set<std::string> names;
  for (const auto& [endpoint, seen] : endpoints) {
    if (seen.last_seen) names.emplace(endpoint->name);
  }
  return names;
}

}  // namespace bridge
