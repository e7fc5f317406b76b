#include "proxy/migration/clients/observations/recorder.hpp"

#include <ranges>

#include "proxy/migration/clients/observations/lost_claims.hpp"
#include "rewrite/exchange/scope.hpp"
#include "rewrite/syntax/names.hpp"

namespace bridge {
namespace {

constexpr std::size_t most_behaviours_of_a_kind = 24;
constexpr std::size_t most_hours = 3;
constexpr std::size_t most_last_calls = 10;
constexpr std::size_t most_values = 4;
constexpr std::size_t most_behaviours_in_a_cause = 8;
constexpr std::size_t most_old_names = 64;
// More than the old ones, so that a name never looks lost because the list is full.
constexpr std::size_t most_new_names = 80;

// There are few of these, so they need no bound.
bool is_standard(const Behaviour& behaviour) {
  return behaviour.kind == BehaviourKind::scope &&
         !mapped_scope_word(behaviour.name, nullptr).empty();
}

bool is_hour(BehaviourKind kind) {
  return kind == BehaviourKind::code_requests || kind == BehaviourKind::code_logins;
}

// What a caller chooses, and so what may have brought a claim.
bool is_chosen(const Behaviour& behaviour) {
  return behaviour.kind == BehaviourKind::scope || behaviour.kind == BehaviourKind::parameter ||
         behaviour.kind == BehaviourKind::connection || behaviour.kind == BehaviourKind::endpoint ||
         behaviour.kind == BehaviourKind::social_login;
}

template <class Value>
void add_bounded(LastSeen<Value>& values, const Value& value, Time now, std::size_t most) {
  values.add(value, now);
  if (values.times.size() <= most) return;
  values.times.erase(
      std::ranges::min_element(values.times, {}, [](const auto& entry) { return entry.second; }));
}

template <class Visitors>
std::uint32_t visitors_since(const Visitors& visitors, Time time) {
  const auto end =
      std::ranges::partition_point(visitors, [&](const auto& one) { return one.last > time; });
  return static_cast<std::uint32_t>(end - visitors.begin());
}

}  // namespace

void Recorder::record(const Sighting& seen, Time now) {
  // Of two calls in one millisecond, the later must still be the later.
  now_ = std::max(now, now_ + Duration(1));
  if (seen.is_person && !seen.behaviours.empty()) seen_.everybody.add(seen.who);
  for (const Behaviour& behaviour : seen.behaviours) record_behaviour(behaviour, seen);
  if (seen.outcome) record_outcome(*seen.outcome);
  if (seen.secret_login != nullptr) record_secret_login(*seen.secret_login);
  if (!seen.fallback.empty()) seen_.fallbacks.add(seen.fallback, now_);
  if (!seen.reply) return;
  if (seen.form) record_form(*seen.form, seen.reply->side);
  record_reply(*seen.reply, seen);
}

void Recorder::use(const Client* client, Time now) {
  if (client == nullptr || !client->secret || seen_.secret_encodings.times.empty()) return;
  now_ = std::max(now, now_ + Duration(1));
  const bool is_checked = client->secret->hash() == secret_hash_;
  seen_.secret_encodings.add(is_checked ? checked_encoding_ : std::string(secret_changed), now_);
}

// Any error counts, whatever its name. One user's success does not cancel another's failure.
void Recorder::record_outcome(const GrantOutcome& outcome) {
  GrantRecord& record = seen_.grants[outcome.grant];
  const bool is_served = outcome.error.empty();
  if (is_served) {
    record.succeeded = now_;
  } else {
    // The reasons are the program's own words, so there are few.
    record.errors.add(std::string(outcome.error), now_);
  }
  // An MFA login is a password login too, and completes the call that was asked for the code.
  if (is_served && outcome.grant == GrantKind::mfa)
    record_outcome({GrantKind::password, outcome.user, {}, false, outcome.address});
  if (outcome.is_callers_error) return;

  auto& calls = last_calls_[outcome.grant];
  const bool is_known_user =
      is_served || std::ranges::count(calls, outcome.user, &LastCall::who) > 0;
  const PersonHash who = is_known_user ? outcome.user : outcome.address.value_or(outcome.user);
  std::erase_if(calls, [&](const LastCall& call) {
    return call.who == who || (is_served && call.who == outcome.address);
  });
  if (calls.size() == most_last_calls) calls.erase(calls.begin());
  calls.push_back({who, is_served});

  const auto failed =
      static_cast<std::size_t>(std::ranges::count(calls, false, &LastCall::was_served));
  // In an app with a handful of people, half of them is enough.
  const bool is_half_of_app = seen_.is_half(failed) && (!is_served || 2 * failed == calls.size());
  // If the grant has never worked, the app may not even use it, so one stranger is not enough.
  const bool is_most =
      2 * failed > calls.size() && (record.succeeded != no_time || failed >= Observations::crowd);
  if (is_most || is_half_of_app) record.mostly_failed = now_;
}

// A listed server's login must not hide another server that is still missing from the list.
void Recorder::record_secret_login(const Call& call) {
  if (!call.caller.is_in(call.client->add_secret_for)) unlisted_server_ = call.caller.address;
  if (unlisted_server_ && !contains(call.client->add_secret_for, *unlisted_server_) &&
      !contains(call.policy.callers.trusted_proxies, *unlisted_server_))
    seen_.behaviours[Behaviour::of(Flaw::caller_not_listed, true)].last = now_;
}

void Recorder::record_behaviour(const Behaviour& behaviour, const Sighting& seen) {
  if (!seen_.behaviours.contains(behaviour) && !is_standard(behaviour))
    make_room_for(behaviour.kind);
  Use& use = seen_.behaviours[behaviour];
  use.last = now_;
  // Anyone can ask for a code in any name, so a recipient is not counted as a person.
  const bool is_code_request = behaviour.kind == BehaviourKind::code_connection ||
                               behaviour.kind == BehaviourKind::sent_code;
  if (seen.is_person || !is_code_request) use.people.add(seen.who);
}

// Evicts the least-used name. Names that come from the same users count for less, so that a flood
// of names from a few users evicts only its own.
void Recorder::make_room_for(BehaviourKind kind) {
  std::vector<decltype(seen_.behaviours)::iterator> rivals;
  for (auto next = seen_.behaviours.lower_bound({kind, ""});
       next != seen_.behaviours.end() && next->first.kind == kind; ++next) {
    if (!is_standard(next->first)) rivals.push_back(next);
  }
  if (rivals.size() < (is_hour(kind) ? most_hours : most_behaviours_of_a_kind)) return;
  seen_.behaviours.erase(*std::ranges::min_element(rivals, {}, [&](const auto& rival) {
    const Use& use = rival->second;
    const auto alike = std::ranges::count_if(
        rivals, [&](const auto& other) { return other->second.people == use.people; });
    return std::pair(static_cast<double>(use.people.people()) / static_cast<double>(alike),
                     use.last);
  }));
}

void Recorder::record_form(const SeenForm& form, Side side) {
  TokenForm& known = seen_.form(side);
  if (may_be_kept(NameSource::tenant, form.algorithm))
    add_bounded(known.algorithms, form.algorithm, now_, most_values);
  if (may_be_kept(NameSource::tenant, form.issuer))
    add_bounded(known.issuers, form.issuer, now_, most_values);
  if (form.lifetime) add_bounded(known.lifetimes, *form.lifetime, now_, most_values);
  if (form.secret_encoding.empty()) return;
  seen_.secret_encodings.add(form.secret_encoding, now_);
  checked_encoding_ = form.secret_encoding;
  secret_hash_ = form.secret_hash;
}

void Recorder::record_reply(const SeenReply& reply, const Sighting& seen) {
  record_names(reply.surface, reply, seen);
  // A renewal shows what the app's tokens hold, but must not hide a claim that logins have lost.
  if (reply.surface == Surface::renewal &&
      (reply.side == Side::old ||
       visitors_.at(Observations::place(Surface::token, reply.side)).empty()))
    record_names(Surface::token, reply, seen);

  const auto who = static_cast<std::uint32_t>(seen.who >> 8U);
  if (reply.surface == Surface::token) holders_.record(who, reply, several_people(seen_));
  Replies& replies = seen_.replies(reply.surface, reply.side);
  Visitors& visitors = visitors_.at(Observations::place(reply.surface, reply.side));
  std::erase_if(visitors, [&](const Visitor& visitor) { return visitor.who == who; });
  if (visitors.size() == crowd_sizes.back()) visitors.pop_back();
  visitors.insert(visitors.begin(), {who, now_});
  if (reply.side == Side::old) return;
  if (replies.fresh_since == no_time) replies.fresh_since = now_;
  record_holders(replies, seen);
}

void Recorder::record_names(Surface surface, const SeenReply& reply, const Sighting& seen) {
  Replies& replies = seen_.replies(surface, reply.side);
  const Visitors& visitors = visitors_.at(Observations::place(surface, reply.side));
  replies.most_bytes = std::max(replies.most_bytes, reply.bytes);
  for (const auto& name : reply.names) {
    if (surface == Surface::renewal && !must_survive_renewal(name)) continue;
    if (replies.find(name) == nullptr && !make_room_for_name(surface, reply.side)) {
      if (reply.side == Side::old) record_behaviour(Behaviour::of(Usage::unkept_names), seen);
      continue;
    }
    Presence& presence = replies.entry_for(name);
    // A gap while the claim was lost says nothing about how many users should have it.
    if (reply.side == Side::old || presence.present > presence.dropped)
      presence.longest_gap =
          std::max(presence.longest_gap, visitors_since(visitors, presence.present));
    presence.present = now_;
    if (reply.side == Side::old && surface != Surface::profile) record_cause(seen, presence);
  }
}

// Evicts an old name that only uncommon calls brought, or a rewritten one that old replies lacked.
bool Recorder::make_room_for_name(Surface surface, Side side) {
  const bool is_old = side == Side::old;
  auto& names = seen_.replies(surface, side).names;
  if (names.size() < (is_old ? most_old_names : most_new_names)) return true;
  const auto spare = std::ranges::find_if(names, [&](const Presence& kept) {
    if (kept.present == now_) return false;
    if (!is_old) return seen_.replies(surface, Side::old).find(kept.name.get()) == nullptr;
    return !seen_.has_common_cause(kept);
  });
  if (spare == names.end()) return false;
  names.erase(spare);
  return true;
}

std::uint64_t Recorder::people_of(const Cause& cause) const {
  std::uint64_t fewest = UINT64_MAX;
  for (const Behaviour& behaviour : cause) {
    const Use* const use = seen_.find(behaviour);
    fewest = std::min(fewest, use == nullptr ? 0 : use->people.people());
  }
  return fewest;
}

// An old token held what its scope named, and everything for `profile`. Any other claim came from a
// script, which may depend on anything in the call. A claim keeps its most common cause.
void Recorder::record_cause(const Sighting& seen, Presence& claim) const {
  std::set<Cause> causes = claim.causes;
  Cause whole_call;
  bool was_asked_for = false;
  // Scopes and parameters come last. They go in first, because they are most often uncommon.
  for (const Behaviour& behaviour : std::views::reverse(seen.behaviours)) {
    if (behaviour.kind == BehaviourKind::scope &&
        (behaviour.name == "profile" || behaviour.name == claim.name.get())) {
      causes.insert({behaviour});
      was_asked_for = true;
    }
    if (is_chosen(behaviour) && whole_call.size() < most_behaviours_in_a_cause)
      whole_call.insert(behaviour);
  }
  if (!was_asked_for) causes.insert(std::move(whole_call));
  const auto commonest = std::ranges::max_element(
      causes, {}, [&](const Cause& its) { return std::pair(people_of(its), -std::ssize(its)); });
  if (!claim.causes.get().contains(*commonest)) claim.causes = std::set<Cause>{*commonest};
}

void Recorder::record_holders(Replies& replies, const Sighting& seen) const {
  const auto tag = static_cast<std::uint32_t>((seen.who ^ seen.shape) >> 16U) | 1U;
  for (Presence& presence : replies.names) {
    if (presence.present == now_) {
      presence.holder = tag;
    } else if (presence.holder == tag) {
      // Any user can choose a scope without a standard claim, or outgrow the room for metadata.
      if (!comes_with_a_scope(presence.name.get()) && presence.name.get() != "user_metadata")
        presence.dropped = now_;
      // One whose role was taken away must not raise the alarm at each login.
      presence.holder = 0;
    }
  }
}

Observations Recorder::observations() const {
  Observations copy = seen_;
  for (const Surface surface : {Surface::token, Surface::profile, Surface::renewal}) {
    // Nothing is lost on the old side, so a gap that is still open counts too.
    const Visitors& old = visitors_.at(Observations::place(surface, Side::old));
    for (Presence& presence : copy.replies(surface, Side::old).names)
      presence.longest_gap = std::max(presence.longest_gap, visitors_since(old, presence.present));
    const Visitors& rewritten = visitors_.at(Observations::place(surface, Side::rewritten));
    for (const std::uint32_t people : crowd_sizes) {
      if (people <= rewritten.size())
        copy.replies(surface, Side::rewritten).crowds[people] = rewritten[people - 1].last;
    }
  }
  note_indirect_losses(holders_.lost(several_people(copy)), copy);
  return copy;
}

}  // namespace bridge
