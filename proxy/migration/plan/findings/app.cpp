#include "proxy/migration/plan/findings/app.hpp"

#include <fmt/core.h>

#include "rewrite/syntax/text.hpp"

namespace bridge {
namespace {

constexpr auto type_prefixes =
    std::to_array<std::string_view>({"", "claim:", "scope:", "parameter:"});

std::string typed(NameType type, std::string_view name) {
  return fmt::format("{}{}", type_prefixes.at(static_cast<std::size_t>(type)), name);
}

// Whether the way counts. If it is among those that tell, its people are added.
bool counts(const App& app, const Use& use, Sketch& concerned) {
  const bool is_usual = app.seen.is_usual(use.people);
  if (is_usual == (app.counting == Counting::usual_ways)) concerned.merge(use.people);
  return is_usual || app.counting == Counting::all_ways;
}

void note_concerned(const App& app, const Sketch& people) {
  if (!people.empty())
    app.people_concerned = std::min(app.people_concerned.value_or(UINT64_MAX), people.people());
}

// A password of digits looks like a code, so most of a connection's people must seem to use one.
bool takes_codes(const App& app, const std::string& connection) {
  if (const auto& strategies = app.tenant.strategies) {
    for (const auto& [name, strategy] : *strategies) {
      if (equals_any_case(name, connection)) return is_passwordless_strategy(strategy);
    }
  }
  if (app.policy.legacy.is_passwordless(connection)) return true;
  const Use* const with_codes = app.seen.find({WayKind::code_connection, connection});
  if (with_codes == nullptr || app.seen.find({WayKind::password_connection, connection}) != nullptr)
    return false;
  return app.seen.find({WayKind::sent_code, connection}) != nullptr || with_codes->people.empty() ||
         2 * with_codes->people.people() >
             app.seen.find({WayKind::connection, connection})->people.people();
}

NameSet connections_of(const App& app, bool with_codes) {
  NameSet connections;
  Sketch concerned;
  for (const auto& [way, use] : app.seen.ways) {
    if (way.kind == WayKind::connection && takes_codes(app, way.name) == with_codes &&
        counts(app, use, concerned))
      connections.insert(way.name);
  }
  note_concerned(app, concerned);
  return connections;
}

// However rare logins are beside renewals, the app needs the grant that half of them take.
bool needs_login_grant(const App& app, bool with_codes) {
  if (!connections_of(app, with_codes).empty()) return true;
  Sketch all(SketchSize::cohort);
  Sketch these(SketchSize::cohort);
  for (const auto& [way, use] : app.seen.ways) {
    if (way.kind == WayKind::connection || way.kind == WayKind::social_login) all.merge(use.people);
    if (way.kind == WayKind::connection && takes_codes(app, way.name) == with_codes)
      these.merge(use.people);
  }
  return !these.empty() && 2 * these.people() >= all.people();
}

const GrantRecord& record_of(const Observations& seen, GrantKind grant) {
  static const GrantRecord none;
  const auto found = seen.grants.find(grant);
  return found == seen.grants.end() ? none : found->second;
}

// Release 0.2.0 tells only of a fallback, and not of which grant it was.
bool fell_back_in_older_release(const Observations& seen, GrantKind grant, Refusal refusal) {
  const bool is_refresh = grant == GrantKind::refresh;
  const auto fallback = seen.fallbacks.times.find(
      fmt::format("{}{}", is_refresh ? "refresh:" : "", name_of(refusal)));
  if (fallback == seen.fallbacks.times.end() || grant == GrantKind::mfa) return false;
  Time known = record_of(seen, is_refresh ? grant : GrantKind::login).succeeded;
  for (const auto& [kind, record] : seen.grants) {
    for (const auto& [meaning, use] : record.refusals) known = std::max(known, use.last);
  }
  return fallback->second > known;
}

}  // namespace

bool is_needed(const Client& client, NameType type, std::string_view name) {
  return !is_one_of(name, client.not_needed) && !is_one_of(typed(type, name), client.not_needed);
}

std::string typed_in_words(NameType type, const NameSet& names) {
  constexpr std::size_t most_spelt_out = 3;
  if (names.size() > most_spelt_out) return "each as " + typed(type, "NAME");
  NameSet words;
  for (const auto& name : names) words.insert(typed(type, name));
  return in_words(words);
}

bool App::does(const Way& way) const {
  const Use* const use = seen.find(way);
  Sketch concerned;
  const bool counted = use != nullptr && counts(*this, *use, concerned);
  note_concerned(*this, concerned);
  return counted;
}

NameSet App::names(WayKind kind) const {
  NameSet found;
  Sketch concerned;
  for (auto next = seen.ways.lower_bound({kind, ""});
       next != seen.ways.end() && next->first.kind == kind; ++next) {
    if (counts(*this, next->second, concerned)) found.insert(next->first.name);
  }
  note_concerned(*this, concerned);
  return found;
}

bool App::has(Flaw flaw) const {
  const Way with = Way::of(flaw, true);
  const Way without = Way::of(flaw, false);
  return does(with) &&
         !(seen.is_usual(without) && seen.find(without)->last > seen.find(with)->last);
}

// Anyone can ask for a grant that the app has no use for, or send a wrong secret. So that raises a
// doubt only if the app has never got that grant, and a doubt that nothing renews ends in a day.
Refused App::refused(GrantKind grant, Refusal refusal) const {
  const GrantRecord& record = record_of(seen, grant);
  const auto found = record.refusals.find(refusal);
  if (found == record.refusals.end() || found->second.last <= record.succeeded) {
    return fell_back_in_older_release(seen, grant, refusal) && uses_grant(grant) ? Refused::yes
                                                                                 : Refused::no;
  }
  const bool is_used = uses_grant(grant);
  if (is_used && refusal != Refusal::callers_secret_refused) return Refused::yes;
  const auto& [last, addresses] = found->second;
  const bool is_widespread = seen.is_half(addresses.people()) && now - last < std::chrono::days(1);
  return (record.succeeded == no_time && (is_used || is_widespread)) ||
                 counting == Counting::all_ways
             ? Refused::perhaps
             : Refused::no;
}

Refused App::login_refused(Refusal refusal) const {
  return std::max({refused(GrantKind::otp, refusal), refused(GrantKind::password, refusal),
                   refused(GrantKind::mfa, refusal), refused(GrantKind::facebook, refusal),
                   refused(GrantKind::google, refusal)});
}

NameSet App::needed(WayKind kind, NameType type) const {
  NameSet found = names(kind);
  std::erase_if(found, [&](const std::string& name) { return !is_needed(client, type, name); });
  return found;
}

NameSet App::old_names(Surface surface) const {
  const auto& recorded = surface == Surface::token ? client.old_claims : client.old_fields;
  NameSet found(recorded.begin(), recorded.end());
  // A source that has profiles and no endpoints has kept too little to say who fetched them.
  const bool is_fetched =
      surface == Surface::token || seen.find(Way::of(tokeninfo)) == nullptr || calls(tokeninfo);
  for (const Presence& presence : seen.replies(surface, Side::old).names) {
    if (!is_fetched || presence.present == no_time) continue;
    if (seen.was_usually_brought(presence)) {
      found.insert(presence.name);
    } else if (counting == Counting::all_ways) {
      found.insert(presence.name);
      for (const Way& way : *presence.causes.get().begin()) std::ignore = does(way);
    }
  }
  std::erase_if(found,
                [&](const std::string& name) { return !is_needed(client, NameType::claim, name); });
  return found;
}

// Not as a share of all: those who come after the switch to rewriting take nothing from this.
bool App::knows_old_tokens() const {
  const Use* const use = seen.find(Way::old_token());
  if (use == nullptr) {
    const auto& [algorithms, issuers, lifetimes] = seen.old_form;
    return !algorithms.times.empty() || !issuers.times.empty() || !lifetimes.times.empty() ||
           !seen.replies(Surface::token, Side::old).names.empty();
  }
  return seen.is_usual(use->people) || use->people.at_least() >= Observations::crowd;
}

NameSet App::code_connections() const { return connections_of(*this, true); }
NameSet App::password_connections() const { return connections_of(*this, false); }

bool App::uses_grant(GrantKind grant) const {
  for (const Provider provider : providers) {
    if (grant == grant_for(provider)) return client.social.has(provider);
  }
  if (grant == GrantKind::otp) return needs_login_grant(*this, true) || calls(link_authorize);
  if (grant == GrantKind::mfa) return uses(Usage::mfa) && !password_connections().empty();
  if (grant != GrantKind::refresh) return needs_login_grant(*this, false);
  return uses(Usage::old_refresh_token) || does(Way::of(Flaw::rotated, true)) ||
         does(Way::of(Flaw::rotated, false));
}

bool App::is_confidential() const {
  if (application.confidential) return *application.confidential;
  return uses(Usage::own_credential) || !client.add_secret_for.empty() ||
         login_refused(Refusal::secret_refused) == Refused::yes;
}

bool App::had_hs256() const {
  return seen.old_form.algorithms.has("HS256") && needs("HS256") &&
         (knows_old_tokens() || counting == Counting::all_ways);
}

std::string in_words(const NameSet& names) {
  constexpr std::size_t most_shown = 80;
  auto words = as_list(names);
  if (words.size() > most_shown) {
    words.resize(most_shown);
    words.push_back(std::to_string(names.size() - most_shown) + " more");
  }
  if (words.size() < 2) return join(words, "");
  const std::string last = std::move(words.back());
  words.pop_back();
  return fmt::format("{} and {}", join(words, ", "), last);
}

std::vector<std::string> as_list(const NameSet& names) { return {names.begin(), names.end()}; }

}  // namespace bridge
