#include "proxy/migration/report/switch_advice.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <vector>

#include "rewrite/model/dead_end.hpp"

namespace bridge {
namespace {

struct CauseWording {
  std::string_view cause;
  // `{0}` is the app and its version, and `{1}` the client.
  std::string_view sentence;
};

constexpr auto cause_wordings = std::to_array<CauseWording>({
    {name_of(SwitchCause::forwarded), "{0} is not rewritten yet."},
    {name_of(SwitchCause::fallback), "{0} falls back to it: run plan for {1}."},
    {name_of(SwitchCause::rollback), "{1} was rolled back: fix its rewritten logins."},
    {name_of(SwitchCause::paused), "{1} was paused while its rewritten logins failed."},
    {name_of(SwitchCause::old_session), "{0} has old sessions: set keep_sessions."},
    {name_of(SwitchCause::old_id_token), "{0} sends HS256 tokens: set secret_file for {1}."},
    {social_token.name, "{0} has social logins: set social for {1}."},
    {google_access_token.name, "{0} sends Google access tokens."},
    {twitter_token.name, "{0} logs in with Twitter."},
    {weibo_token.name, "{0} logs in with Weibo."},
    {other_social_token.name, "{0} uses a connection that social does not list."},
    {account_linking.name, "{0} links accounts."},
    {touch_id.name, "{0} logs in with Touch ID."},
    {id_token_renewal.name, "{0} renews by ID token."},
    {api_delegation.name, "{0} gets tokens for another API."},
    {jsonp.name, "{0} uses JSONP."},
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
      // Those two causes also count people who turned out to be unaffected.
      const bool is_session = reason.cause == name_of(SwitchCause::old_session);
      const bool is_pause = reason.cause == name_of(SwitchCause::paused);
      const std::uint64_t most = is_session ? own.log_in_again : is_pause ? 1 : own.affected();
      if (most > 0) holders.push_back({client, &reason, std::min(people, most), wording});
    }
  }
  std::ranges::stable_sort(holders, std::greater(), &SwitchHolder::people);
  return holders;
}

std::string app_of(const SwitchHolder& holder) {
  const SwitchCensus::Reason& reason = *holder.reason;
  if (reason.app.empty()) return short_name_of(*holder.client);
  return reason.version.empty() ? reason.app : reason.app + " " + reason.version;
}

}  // namespace

const std::string& short_name_of(const ClientReport& client) {
  return client.evidence.name.empty() ? client.id : client.evidence.name;
}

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
  std::string advice = fmt::format(fmt::runtime(first.wording->sentence), app_of(first),
                                   short_name_of(*first.client));
  std::set<std::string> others;
  for (const SwitchHolder& holder : holders) others.insert(app_of(holder));
  others.erase(app_of(first));
  if (others.size() == 1) advice += fmt::format(" {} needs it too.", *others.begin());
  if (others.size() > 1) advice += fmt::format(" {} more versions need it.", others.size());
  return advice;
}

bool has_cause(const ClientReport& client, std::string_view endpoint, SwitchCause cause) {
  return std::ranges::any_of(client.evidence.people.census.switches.reasons, [&](const auto& its) {
    return its.first.endpoint == endpoint && its.first.cause == name_of(cause);
  });
}

std::string why_unknown(std::string_view endpoint, const ClientReport& client) {
  const std::string& name = short_name_of(client);
  if (has_cause(client, endpoint, SwitchCause::undocumented))
    return name + " uses an old endpoint for which Auth0 documents no switch";
  if (has_cause(client, endpoint, SwitchCause::no_user))
    return "the old endpoint served calls of " + name + " that had no known user";
  return name + " was paused, and its rewritten logins were not seen to work";
}

}  // namespace bridge
