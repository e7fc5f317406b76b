#include "proxy/migration/report/switch_advice.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <set>
#include <vector>

#include "rewrite/model/unsupported_call.hpp"

namespace bridge {
namespace {

struct CauseWording {
  std::string_view cause;
  // What follows the app's name.
  std::string_view predicate;
};

constexpr auto cause_wordings = std::to_array<CauseWording>({
    {name_of(SwitchCause::forwarded), "is not rewritten yet."},
    {name_of(SwitchCause::fallback), "falls back to it: run plan to see why."},
    {name_of(SwitchCause::rollback), "was rolled back: fix its rewritten logins."},
    {name_of(SwitchCause::paused), "was paused while its rewritten logins failed."},
    {name_of(SwitchCause::old_session), "has old sessions: set keep_sessions."},
    {name_of(SwitchCause::old_id_token), "sends HS256 tokens: set secret_file."},
    {social_token.name, "has social logins: set social."},
    {google_access_token.name, "sends Google access tokens."},
    {twitter_token.name, "logs in with Twitter."},
    {weibo_token.name, "logs in with Weibo."},
    {other_social_token.name, "uses a connection that social does not list."},
    {account_linking.name, "links accounts."},
    {touch_id.name, "logs in with Touch ID."},
    {id_token_renewal.name, "renews by ID token."},
    {api_delegation.name, "gets tokens for another API."},
    {jsonp.name, "uses JSONP."},
});

// An app version whose people need the switch.
struct SwitchHolder {
  const ClientReport* client;
  const SwitchCensus::Reason* reason;
  std::uint64_t people;
  const CauseWording* wording;
};

std::vector<SwitchHolder> holders_of(std::string_view endpoint,
                                     std::span<const ClientReport* const> clients) {
  std::vector<SwitchHolder> holders;
  for (const ClientReport* client : clients) {
    const SwitchCensus& census = client->evidence.people.census.switches;
    const SwitchFigures own = census.figures(endpoint);
    if (own.affected() == 0) continue;
    for (const auto& [reason, people] : census.reasons) {
      const auto* const wording =
          std::ranges::find(cause_wordings, reason.cause, &CauseWording::cause);
      if (reason.endpoint != endpoint || wording == cause_wordings.end()) continue;
      std::uint64_t most = own.affected();
      // These two causes also count people who turned out to be unaffected.
      if (reason.cause == name_of(SwitchCause::old_session)) most = own.log_in_again;
      if (reason.cause == name_of(SwitchCause::paused)) most = 1;
      if (most > 0) holders.push_back({client, &reason, std::min(people, most), wording});
    }
  }
  std::ranges::stable_sort(holders, std::greater(), &SwitchHolder::people);
  return holders;
}

// A User-Agent with no version, such as `node`, would tell the reader nothing.
std::string app_of(const SwitchHolder& holder) {
  const SwitchCensus::Reason& reason = *holder.reason;
  const std::string& client = holder.client->name();
  if (reason.version.empty()) return client;
  if (reason.app == client) return fmt::format("{} {}", client, reason.version);
  return fmt::format("{} ({} {})", client, reason.app, reason.version);
}

}  // namespace

std::string advice_on(std::string_view endpoint, const SwitchFigures& figures,
                      std::span<const ClientReport* const> clients) {
  const auto holders = holders_of(endpoint, clients);
  if (holders.empty()) return "Leave it on: people still need it.";
  const SwitchHolder& first = holders.front();
  if (first.reason->cause == name_of(SwitchCause::old_session) &&
      !first.client->evidence.people.census.switches.people(endpoint, Effect::kept).empty()) {
    // Rounded down, so that it is never 100% while someone is left.
    const std::uint64_t all = figures.kept + std::max<std::uint64_t>(figures.log_in_again, 1);
    return fmt::format("Wait: {}% of old sessions are kept.", 100 * figures.kept / all);
  }
  if (first.reason->cause == name_of(SwitchCause::forwarded) &&
      first.client->evidence.modes == std::set{Mode::rewrite})
    return "Wait: " + first.client->name() + " was still forwarded earlier in the period.";
  // What the config does to several versions is not one version's doing.
  const auto is_alike = [&](const SwitchHolder& other) {
    return other.client == first.client && other.wording == first.wording;
  };
  const bool is_for_all =
      enum_named<SwitchCause>(first.reason->cause) && std::ranges::count_if(holders, is_alike) > 1;
  const std::string subject = is_for_all ? first.client->name() : app_of(first);
  std::string advice = fmt::format("{} {}", subject, first.wording->predicate);
  const bool names_client = subject == first.client->name();
  std::set<const ClientReport*> other_clients;
  std::set<std::string> other_versions;
  for (const SwitchHolder& holder : holders) {
    if (holder.client != first.client) {
      other_clients.insert(holder.client);
    } else if (!names_client && app_of(holder) != subject) {
      other_versions.insert(app_of(holder));
    }
  }
  const auto also = [&](std::size_t count, std::string_view what) {
    if (count == 1) advice += fmt::format(" 1 more {} needs it.", what);
    if (count > 1) advice += fmt::format(" {} more {}s need it.", count, what);
  };
  other_clients.empty() ? also(other_versions.size(), "version")
                        : also(other_clients.size(), "app");
  return advice;
}

bool has_cause(const ClientReport& client, std::string_view endpoint, SwitchCause cause) {
  return std::ranges::any_of(client.evidence.people.census.switches.reasons, [&](const auto& its) {
    return its.first.endpoint == endpoint && its.first.cause == name_of(cause);
  });
}

std::string why_unknown(std::string_view endpoint, const ClientReport& client) {
  const std::string& name = client.name();
  if (has_cause(client, endpoint, SwitchCause::undocumented))
    return name + " uses an old endpoint for which Auth0 documents no switch";
  if (has_cause(client, endpoint, SwitchCause::no_user))
    return "the old endpoint served calls of " + name + " that had no known user";
  return name + " was paused, and its rewritten logins were not seen to work";
}

}  // namespace bridge
