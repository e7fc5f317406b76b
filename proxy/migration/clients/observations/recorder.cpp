#include "proxy/migration/clients/observations/recorder.hpp"

#include <ranges>

#include "proxy/migration/clients/observations/lost_claims.hpp"
#include "rewrite/exchange/scope.hpp"
#include "rewrite/syntax/names.hpp"

namespace bridge {
namespace {

constexpr std::size_t most_ways_of_a_kind = 24;
constexpr std::size_t most_hours = 3;
constexpr std::size_t most_values = 4;
constexpr std::size_t most_ways_in_a_cause = 8;
constexpr std::size_t most_old_names = 64;
// More than the old ones, so that a name is not taken for lost for want of room.
constexpr std::size_t most_new_names = 80;

// There are few of these, so they need no bound.
bool is_standard(const Way& way) {
  return way.kind == WayKind::scope && !mapped_scope_word(way.name, nullptr).empty();
}

bool is_hour(WayKind kind) {
  return kind == WayKind::code_requests || kind == WayKind::code_logins;
}

// What a caller chooses, and so what may have brought a claim.
bool is_chosen(const Way& way) {
  return way.kind == WayKind::scope || way.kind == WayKind::parameter ||
         way.kind == WayKind::connection || way.kind == WayKind::endpoint ||
         way.kind == WayKind::social_login;
}

template <class Value>
void add_bounded(LastSeen<Value>& values, const Value& value, Time now, std::size_t most) {
  values.add(value, now);
  if (values.times.size() <= most) return;
  values.times.erase(
      std::ranges::min_element(values.times, {}, [](const auto& entry) { return entry.second; }));
}

std::size_t place_of(const SeenReply& reply) {
  return (2 * static_cast<std::size_t>(reply.surface)) + static_cast<std::size_t>(reply.side);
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
  if (seen.is_person && !seen.ways.empty()) seen_.everybody.add(seen.who);
  for (const Way& way : seen.ways) record_way(way, seen);
  for (const GrantKind grant : seen.granted) seen_.grants[grant].succeeded = now_;
  if (seen.refused) {
    Use& use = seen_.grants[seen.refused->first].refusals[seen.refused->second];
    use.last = now_;
    use.people.add(seen.refused_to);
  }
  if (!seen.fallback.empty()) seen_.fallbacks.add(seen.fallback, now_);
  if (!seen.reply) return;
  if (seen.form) record_form(*seen.form, seen.reply->side);
  record_reply(*seen.reply, seen);
}

void Recorder::record_way(const Way& way, const Sighting& seen) {
  if (!seen_.ways.contains(way) && !is_standard(way)) make_room_for(way.kind);
  Use& use = seen_.ways[way];
  use.last = now_;
  // Anyone can ask for a code in any name, so a recipient is no person.
  const bool is_code_request =
      way.kind == WayKind::code_connection || way.kind == WayKind::sent_code;
  if (seen.is_person || !is_code_request) use.people.add(seen.who);
}

// Evicts the least-used name. Names that have the very same users share them, so that a flood of
// names from a few users evicts its own.
void Recorder::make_room_for(WayKind kind) {
  std::vector<decltype(seen_.ways)::iterator> rivals;
  for (auto next = seen_.ways.lower_bound({kind, ""});
       next != seen_.ways.end() && next->first.kind == kind; ++next) {
    if (!is_standard(next->first)) rivals.push_back(next);
  }
  if (rivals.size() < (is_hour(kind) ? most_hours : most_ways_of_a_kind)) return;
  seen_.ways.erase(*std::ranges::min_element(rivals, {}, [&](const auto& rival) {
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
  if (!form.secret_encoding.empty()) seen_.secret_encodings.add(form.secret_encoding, now_);
}

void Recorder::record_reply(const SeenReply& reply, const Sighting& seen) {
  Replies& replies = seen_.replies(reply.surface, reply.side);
  Visitors& visitors = visitors_.at(place_of(reply));
  replies.most_bytes = std::max(replies.most_bytes, reply.bytes);
  for (const auto& name : reply.names) {
    if (replies.find(name) == nullptr && !make_room_for_name(reply)) {
      if (reply.side == Side::old) record_way(Way::of(Usage::unkept_names), seen);
      continue;
    }
    Presence& presence = replies.entry_for(name);
    // A rewritten name that has not come yet, or that was dropped, may only have lacked its Action.
    if (reply.side == Side::old || presence.present > presence.dropped)
      presence.longest_gap =
          std::max(presence.longest_gap, visitors_since(visitors, presence.present));
    presence.present = now_;
    if (reply.side == Side::old && reply.surface == Surface::token) record_cause(seen, presence);
  }
  if (!reply.tells_absence) return;

  const auto who = static_cast<std::uint32_t>(seen.who >> 8U);
  std::erase_if(visitors, [&](const Visitor& visitor) { return visitor.who == who; });
  if (visitors.size() == crowd_sizes.back()) visitors.pop_back();
  visitors.insert(visitors.begin(), {who, now_});
  if (replies.fresh_since == no_time) replies.fresh_since = now_;
  if (reply.side == Side::rewritten) record_holders(replies, seen);
}

// An old name that only rare calls brought gives way, and so does a rewritten one that is not old.
bool Recorder::make_room_for_name(const SeenReply& reply) {
  const bool is_old = reply.side == Side::old;
  auto& names = seen_.replies(reply.surface, reply.side).names;
  if (names.size() < (is_old ? most_old_names : most_new_names)) return true;
  const auto spare = std::ranges::find_if(names, [&](const Presence& kept) {
    if (kept.present == now_) return false;
    if (!is_old) return seen_.replies(reply.surface, Side::old).find(kept.name.get()) == nullptr;
    return !seen_.was_usually_brought(kept);
  });
  if (spare == names.end()) return false;
  names.erase(spare);
  return true;
}

std::uint64_t Recorder::people_of(const Cause& cause) const {
  std::uint64_t fewest = UINT64_MAX;
  for (const Way& way : cause) {
    const Use* const use = seen_.find(way);
    fewest = std::min(fewest, use == nullptr ? 0 : use->people.people());
  }
  return fewest;
}

// An old token held what its scope named, and everything for `profile`. Any other claim came from a
// script, which may have gone by anything in the call. A claim keeps its commonest cause.
void Recorder::record_cause(const Sighting& seen, Presence& claim) const {
  std::set<Cause> causes = claim.causes;
  Cause whole_call;
  bool was_asked_for = false;
  // A caller's own words come last, and are the likeliest to stay uncommon.
  for (const Way& way : std::views::reverse(seen.ways)) {
    if (way.kind == WayKind::scope && (way.name == "profile" || way.name == claim.name.get())) {
      causes.insert({way});
      was_asked_for = true;
    }
    if (is_chosen(way) && whole_call.size() < most_ways_in_a_cause) whole_call.insert(way);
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
  for (std::size_t i = 0; i < visitors_.size(); ++i) {
    Replies& replies = copy.all_replies.at(i);
    const Visitors& visitors = visitors_.at(i);
    if (&replies == &copy.replies(Surface::token, Side::old) ||
        &replies == &copy.replies(Surface::profile, Side::old)) {
      // Nothing is lost on the old side, so a gap that is still open counts too.
      for (Presence& presence : replies.names)
        presence.longest_gap =
            std::max(presence.longest_gap, visitors_since(visitors, presence.present));
      replies.fresh_since = no_time;
      continue;
    }
    for (const std::uint32_t people : crowd_sizes) {
      if (people <= visitors.size()) replies.crowds[people] = visitors[people - 1].last;
    }
  }
  note_loss_of_metadata(copy);
  return copy;
}

}  // namespace bridge
