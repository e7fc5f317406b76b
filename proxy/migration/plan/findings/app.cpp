#include "proxy/migration/plan/findings/app.hpp"

#include <fmt/core.h>

#include "rewrite/syntax/text.hpp"

namespace bridge {
namespace {

// Whether the behaviour counts. If it is one that the finding is about, its people are added.
bool counts(const App& app, const Behaviour& behaviour, Sketch& concerned) {
  const bool is_common = app.is_common(behaviour);
  if (is_common == (app.counting == Counting::common_only))
    concerned.merge(app.seen.find(behaviour)->people);
  return is_common || app.counting == Counting::everything;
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
  const Use* const with_codes = app.seen.find({BehaviourKind::code_connection, connection});
  if (with_codes == nullptr ||
      app.seen.find({BehaviourKind::password_connection, connection}) != nullptr)
    return false;
  return app.seen.find({BehaviourKind::sent_code, connection}) != nullptr ||
         with_codes->people.empty() ||
         2 * with_codes->people.people() >
             app.seen.find({BehaviourKind::connection, connection})->people.people();
}

NameSet connections_of(const App& app, BehaviourKind kind, bool with_codes) {
  NameSet connections;
  Sketch concerned;
  for (const auto& [behaviour, use] : app.seen.behaviours) {
    if (behaviour.kind == kind && takes_codes(app, behaviour.name) == with_codes &&
        counts(app, behaviour, concerned))
      connections.insert(behaviour.name);
  }
  note_concerned(app, concerned);
  return connections;
}

// Release 0.2.0 records that a call fell back, but not which grant was refused.
bool fell_back_in_older_release(const App& app, GrantKind grant, Refusal refusal) {
  const Observations& seen = app.seen;
  const bool is_refresh = grant == GrantKind::refresh;
  const auto fallback = seen.fallbacks.times.find(
      fmt::format("{}{}", is_refresh ? "refresh:" : "", name_of(refusal)));
  if (fallback == seen.fallbacks.times.end() || grant == GrantKind::mfa) return false;
  Time known = app.record_of(is_refresh ? grant : GrantKind::login).succeeded;
  for (const auto& [kind, record] : seen.grants) {
    for (const auto& [reason, at] : record.errors.times) known = std::max(known, at);
  }
  return fallback->second > known;
}

}  // namespace

std::string typed_in_words(NameType type, const NameSet& names) {
  constexpr std::size_t most_spelt_out = 3;
  if (names.size() > most_spelt_out) return "each as " + typed(type, "NAME");
  NameSet words;
  for (const auto& name : names) words.insert(typed(type, name));
  return in_words(words);
}

bool App::is_common(const Behaviour& behaviour) const {
  const Use* const use = seen.find(behaviour);
  if (use == nullptr || seen.is_common(use->people)) return use != nullptr;
  if (behaviour.kind != BehaviourKind::connection &&
      behaviour.kind != BehaviourKind::password_connection &&
      behaviour.kind != BehaviourKind::mfa_connection)
    return false;
  Sketch logged_in;
  for (const auto& [other, its] : seen.behaviours) {
    if (other.kind == BehaviourKind::connection || other.kind == BehaviourKind::social_login)
      logged_in.merge(its.people);
  }
  return 2 * use->people.people() >= logged_in.people();
}

bool App::was_seen_logging_in() const {
  return std::ranges::any_of(seen.behaviours, [](const auto& entry) {
    const auto& [kind, name] = entry.first;
    return kind == BehaviourKind::endpoint && name != delegation.name && name != tokeninfo.name;
  });
}

const GrantRecord& App::record_of(GrantKind grant) const {
  static const GrantRecord none;
  const auto found = seen.grants.find(grant);
  return found == seen.grants.end() ? none : found->second;
}

bool App::does(const Behaviour& behaviour) const {
  const Use* const use = seen.find(behaviour);
  Sketch concerned;
  const bool counted = use != nullptr && counts(*this, behaviour, concerned);
  note_concerned(*this, concerned);
  return counted;
}

NameSet App::names(BehaviourKind kind) const {
  NameSet found;
  Sketch concerned;
  for (auto next = seen.behaviours.lower_bound({kind, ""});
       next != seen.behaviours.end() && next->first.kind == kind; ++next) {
    if (counts(*this, next->first, concerned)) found.insert(next->first.name);
  }
  note_concerned(*this, concerned);
  return found;
}

bool App::has(Flaw flaw) const {
  const Behaviour with = Behaviour::of(flaw, true);
  const Behaviour without = Behaviour::of(flaw, false);
  const Use* const use = seen.find(with);
  // Any user can call from anywhere. Only the tenant causes the other flaws, so one call is enough.
  if (use == nullptr || (flaw == Flaw::caller_not_listed && !does(with))) return false;
  const Use* const since = seen.find(without);
  return since == nullptr || since->last <= use->last ||
         (flaw == Flaw::unrequested_scopes && !seen.is_common(without));
}

Refused App::refused(GrantKind grant, Refusal refusal) const {
  const GrantRecord& record = record_of(grant);
  const auto found = record.errors.times.find(std::string(name_of(refusal)));
  if (found == record.errors.times.end() || found->second <= record.succeeded) {
    return fell_back_in_older_release(*this, grant, refusal) && uses_grant(grant) ? Refused::yes
                                                                                  : Refused::no;
  }
  const bool is_used = uses_grant(grant);
  // Anyone can send a wrong secret, so that counts only while the grant has never worked.
  if (is_used && refusal != Refusal::callers_secret_refused) return Refused::yes;
  const bool may_be_its_own = (is_used && record.succeeded == no_time) || may_use_grant(grant);
  return may_be_its_own || counting == Counting::everything ? Refused::perhaps : Refused::no;
}

Refused App::login_refused(Refusal refusal) const {
  return std::max({refused(GrantKind::otp, refusal), refused(GrantKind::password, refusal),
                   refused(GrantKind::mfa, refusal), refused(GrantKind::facebook, refusal),
                   refused(GrantKind::google, refusal)});
}

NameSet App::needed(BehaviourKind kind, NameType type) const {
  NameSet found = names(kind);
  std::erase_if(found, [&](const std::string& name) { return !is_needed(client, type, name); });
  return found;
}

NameSet App::old_names(Surface surface) const {
  const auto& recorded = surface == Surface::token ? client.old_claims : client.old_fields;
  NameSet found(recorded.begin(), recorded.end());
  // Some sources have the profiles' fields, but not how many people called /tokeninfo.
  const bool is_fetched = surface == Surface::token ||
                          seen.find(Behaviour::of(tokeninfo)) == nullptr || calls(tokeninfo);
  for (const Presence& presence : seen.replies(surface, Side::old).names) {
    if (!is_fetched || presence.present == no_time) continue;
    if (seen.has_common_cause(presence)) {
      found.insert(presence.name);
    } else if (counting == Counting::everything) {
      found.insert(presence.name);
      for (const Behaviour& behaviour : *presence.causes.get().begin())
        std::ignore = does(behaviour);
    }
  }
  std::erase_if(found,
                [&](const std::string& name) { return !is_needed(client, NameType::claim, name); });
  return found;
}

// Five people are enough, however many more come after the switch to rewriting.
bool App::knows_old_tokens() const {
  const Use* const use = seen.find(Behaviour::old_token());
  if (use == nullptr) {
    const auto& [algorithms, issuers, lifetimes] = seen.old_form;
    return !algorithms.times.empty() || !issuers.times.empty() || !lifetimes.times.empty() ||
           !seen.replies(Surface::token, Side::old).names.empty();
  }
  return seen.is_common(use->people) || use->people.at_least() >= Observations::crowd;
}

NameSet App::code_connections() const {
  return connections_of(*this, BehaviourKind::connection, true);
}
NameSet App::password_connections() const {
  return connections_of(*this, BehaviourKind::connection, false);
}

bool App::sends_mfa(bool with_codes) const {
  const auto first = seen.behaviours.lower_bound({BehaviourKind::mfa_connection, ""});
  if (first != seen.behaviours.end() && first->first.kind == BehaviourKind::mfa_connection)
    return !connections_of(*this, BehaviourKind::mfa_connection, with_codes).empty();
  // Release 0.3.0 did not say on which connection.
  return uses(Usage::mfa) && password_connections().empty() == with_codes &&
         (!with_codes || !code_connections().empty());
}

bool App::uses_grant(GrantKind grant) const {
  for (const Provider provider : providers) {
    if (grant == grant_for(provider)) return client.social.has(provider);
  }
  if (grant == GrantKind::otp) return !code_connections().empty() || calls(link_authorize);
  if (grant == GrantKind::mfa) return sends_mfa(false);
  if (grant != GrantKind::refresh) return !password_connections().empty();
  // After a restart, its logins show that it renews before any renewal does.
  const bool may_renew =
      !knows_old_tokens() && is_needed(client, NameType::scope, "offline_access");
  return uses(Usage::old_refresh_token) || does(Behaviour::of(Flaw::rotated, true)) ||
         does(Behaviour::of(Flaw::rotated, false)) ||
         (may_renew && does({BehaviourKind::scope, "offline_access"}));
}

// Anyone can ask for a grant that the app has no use for, so this lasts only a day.
bool App::may_use_grant(GrantKind grant) const {
  const GrantRecord& record = record_of(grant);
  const auto reason = record.errors.latest();
  if (!reason || record.succeeded != no_time) return false;
  const bool could_be_its_login = grant != GrantKind::refresh && !was_seen_logging_in();
  return (could_be_its_login || record.mostly_failed != no_time) &&
         now - record.errors.times.at(*reason) < std::chrono::days(1);
}

bool App::is_confidential() const {
  if (application.confidential) return *application.confidential;
  return uses(Usage::own_credential) || !client.add_secret_for.empty() ||
         login_refused(Refusal::secret_refused) == Refused::yes;
}

bool App::had_hs256() const {
  return seen.old_form.algorithms.has("HS256") && needs("HS256") &&
         (knows_old_tokens() || counting == Counting::everything);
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
