#include "proxy/migration/clients/observations/rows.hpp"

#include <fmt/core.h>

#include "rewrite/exchange/scope.hpp"
#include "rewrite/syntax/names.hpp"
#include "rewrite/syntax/text.hpp"

namespace bridge {
namespace {

using Rows = std::vector<ObservationRow>;

// In the order of `Observations::all_replies`.
constexpr auto reply_kinds = std::to_array<std::string_view>(
    {"old_claim", "new_claim", "old_field", "new_field", "old_renewed_claim", "new_renewed_claim"});
constexpr auto other_trait_kinds = std::to_array<std::string_view>(
    {"old_claim", "new_claim", "old_field", "new_field", "secret_encoding", "old_algorithm",
     "old_issuer", "old_lifetime", "new_algorithm", "new_issuer", "new_lifetime", "dropped_claim"});
constexpr unsigned rank_bits = 5;

template <class Number>
void keep_highest(Number& kept, Number seen) {
  kept = std::max(kept, seen);
}

std::string text_of(const Cause& cause) {
  std::vector<std::string> words;
  words.reserve(cause.size());
  for (const Behaviour& behaviour : cause)
    words.push_back(fmt::format("{}:{}", name_of(behaviour.kind), behaviour.name));
  return join(words, " ");
}

Cause cause_in(std::string_view text) {
  Cause cause;
  while (!text.empty()) {
    auto name = take_until(text, ' ');
    if (const auto kind = enum_named<BehaviourKind>(take_until(name, ':')))
      cause.insert({*kind, std::string(name)});
  }
  return cause;
}

void write_time(std::string_view kind, std::string_view name, Time at, Rows& rows) {
  if (at != no_time) rows.push_back({std::string(kind), std::string(name), to_unix_seconds(at)});
}

void write_times(std::string_view kind, const LastSeen<std::string>& values, Rows& rows) {
  for (const auto& [name, at] : values.times) write_time(kind, name, at, rows);
}

void write_form(const std::string& side, const TokenForm& form, Rows& rows) {
  write_times(side + "_algorithm", form.algorithms, rows);
  write_times(side + "_issuer", form.issuers, rows);
  for (const auto& [lifetime, at] : form.lifetimes.times)
    write_time(side + "_lifetime", std::to_string(lifetime / std::chrono::seconds(1)), at, rows);
}

void write_replies(const std::string& kind, const Replies& replies, Rows& rows) {
  for (const auto& [name, causes, present, dropped, longest_gap, holder] : replies.names) {
    write_time(kind, name.get(), present, rows);
    write_time(kind == "new_claim" ? "dropped_claim" : kind + "_dropped", name.get(), dropped,
               rows);
    if (longest_gap > 0) rows.push_back({kind + "_gap", name, static_cast<double>(longest_gap)});
    for (const Cause& cause : causes.get())
      rows.push_back({kind + "_cause", name, 1, text_of(cause)});
  }
  for (const auto& [people, since] : replies.crowds)
    write_time(kind + "_crowd", std::to_string(people), since, rows);
  write_time(kind + "_crowd", "fresh", replies.fresh_since, rows);
  if (replies.most_bytes > 0)
    rows.push_back({kind + "_bytes", "most", static_cast<double>(replies.most_bytes)});
}

void write_grants(const Observations& seen, Rows& rows) {
  Time login = no_time;
  for (const auto& [grant, record] : seen.grants) {
    const auto name = name_of(grant);
    if (grant != GrantKind::refresh) keep_highest(login, record.succeeded);
    if (grant == GrantKind::refresh)
      write_time("result", "rewritten_refresh", record.succeeded, rows);
    if (grant == GrantKind::login) continue;
    write_time("grant", name, record.succeeded, rows);
    write_time("grant_failing", name, record.mostly_failed, rows);
    for (const auto& [reason, at] : record.errors.times)
      write_time("refusal", fmt::format("{}:{}", name, reason), at, rows);
  }
  write_time("result", "rewritten_login", login, rows);
  write_times("result", seen.fallbacks, rows);
}

std::uint32_t count_of(double value) {
  return static_cast<std::uint32_t>(std::clamp(value, 0.0, 1e9));
}

// `part` is what follows the kind of reply in the row's kind.
void add_to_replies(std::string_view part, const ObservationRow& row, Replies& replies) {
  const Time at = from_unix_seconds(row.value);
  if (part == "_crowd") {
    const auto people = parse_number<std::uint32_t>(row.name);
    keep_highest(people ? replies.crowds[*people] : replies.fresh_since, at);
  } else if (part == "_bytes") {
    keep_highest<std::size_t>(replies.most_bytes, count_of(row.value));
  } else if (may_be_kept(NameSource::claim, row.name)) {
    Presence& presence = replies.entry_for(row.name);
    if (part.empty()) keep_highest(presence.present, at);
    if (part == "_dropped") keep_highest(presence.dropped, at);
    if (part == "_gap") keep_highest(presence.longest_gap, count_of(row.value));
    if (part != "_cause") return;
    std::set<Cause> causes = presence.causes;
    causes.insert(cause_in(row.detail));
    presence.causes = causes;
  }
}

// Reads release 0.2.0's names for how a grant went.
bool add_released_result(std::string_view name, Time at, Observations& seen) {
  const bool is_flaw =
      std::ranges::any_of(flaw_names, [&](const auto& pair) { return is_one_of(name, pair); });
  if (is_flaw) return false;
  if (name == "rewritten_login" || name == "rewritten_refresh") {
    const auto grant = name == "rewritten_login" ? GrantKind::login : GrantKind::refresh;
    keep_highest(seen.grants[grant].succeeded, at);
  } else {
    seen.fallbacks.add(std::string(name), at);
  }
  return true;
}

void add_to_form(std::string_view part, const std::string& name, Time at, TokenForm& form) {
  if (part == "algorithm") form.algorithms.add(name, at);
  if (part == "issuer") form.issuers.add(name, at);
  const auto seconds = parse_number<std::uint32_t>(name);
  if (part == "lifetime" && seconds) form.lifetimes.add(std::chrono::seconds(*seconds), at);
}

void add_to_grants(const ObservationRow& row, Time at, Observations& seen) {
  std::string_view rest = row.name;
  const auto grant = enum_named<GrantKind>(take_until(rest, ':'));
  if (!grant) return;
  GrantRecord& record = seen.grants[*grant];
  if (row.kind == "grant") keep_highest(record.succeeded, at);
  if (row.kind == "grant_failing") keep_highest(record.mostly_failed, at);
  if (row.kind == "refusal") record.errors.add(std::string(rest), at);
}

}  // namespace

bool ObservationRow::is_trait() const {
  return enum_named<BehaviourKind>(kind).value_or(BehaviourKind::reply) <= BehaviourKind::result ||
         is_one_of(kind, other_trait_kinds);
}

Rows rows_of(const Observations& seen) {
  Rows rows;
  if (!seen.everybody.empty()) rows.push_back({"people", "all", 1, "", seen.everybody});
  for (const auto& [behaviour, use] : seen.behaviours)
    rows.push_back({std::string(name_of(behaviour.kind)), behaviour.name, to_unix_seconds(use.last),
                    "", use.people});
  write_grants(seen, rows);
  write_times("secret_encoding", seen.secret_encodings, rows);
  write_times("failure", seen.failures, rows);
  write_time("health", "ok", seen.ok_at, rows);
  write_form("old", seen.old_form, rows);
  write_form("new", seen.new_form, rows);
  for (std::size_t i = 0; i < reply_kinds.size(); ++i)
    write_replies(std::string(reply_kinds.at(i)), seen.all_replies.at(i), rows);
  return rows;
}

void add_row(const ObservationRow& row, Observations& seen) {
  if (!may_be_kept(NameSource::tenant, row.name)) return;
  const Time at = from_unix_seconds(row.value);
  const std::string_view kind =
      row.kind == "dropped_claim" ? "new_claim_dropped" : std::string_view(row.kind);
  for (std::size_t i = 0; i < reply_kinds.size(); ++i) {
    if (!kind.starts_with(reply_kinds.at(i))) continue;
    add_to_replies(kind.substr(reply_kinds.at(i).size()), row, seen.all_replies.at(i));
    return;
  }
  if (kind == "result" && add_released_result(row.name, at, seen)) return;
  if (const auto behaviour = enum_named<BehaviourKind>(kind)) {
    if (may_be_kept(source_of(*behaviour), row.name))
      seen.behaviours[{*behaviour, row.name}].merge({at, row.people});
  } else if (kind.starts_with("old_") || kind.starts_with("new_")) {
    add_to_form(kind.substr(4), row.name, at, kind.front() == 'o' ? seen.old_form : seen.new_form);
  } else if (kind == "health") {
    keep_highest(seen.ok_at, at);
  } else if (kind == "people") {
    seen.everybody.merge(row.people);
  } else if (kind == "secret_encoding" || kind == "failure") {
    (kind == "failure" ? seen.failures : seen.secret_encodings).add(row.name, at);
  } else if (kind.starts_with("grant") || kind == "refusal") {
    add_to_grants(row, at, seen);
  }
}

void merge(const Observations& other, Observations& seen) {
  for (const ObservationRow& row : rows_of(other)) add_row(row, seen);
}

Json to_json(const Rows& rows) {
  Json list = Json::array();
  for (const auto& [kind, name, value, detail, people] : rows) {
    Json row = Json::object({{"kind", kind}, {"name", name}, {"value", value}});
    if (!detail.empty()) row.append("detail", detail);
    if (!people.empty()) row.append("people", people.to_text());
    list.push(std::move(row));
  }
  return list;
}

void add_rows(const Json& rows, Observations& seen) {
  for (const auto& [unnamed, row] : rows.members()) {
    Sketch people;
    people.add_text(row["people"].string());
    add_row({std::string(row["kind"].string()), std::string(row["name"].string()),
             row["value"].number().value_or(0), std::string(row["detail"].string()), people},
            seen);
  }
}

Json traits_json(const Observations& seen) {
  std::map<std::string, std::map<std::string, double>> by_kind;
  for (const ObservationRow& row : rows_of(seen)) {
    if (row.is_trait()) by_kind[row.kind][row.name] = row.value;
  }
  Json traits = Json::object({});
  for (const auto& [kind, named] : by_kind) {
    Json times = Json::object({});
    for (const auto& [name, at] : named) times.append(name, at);
    traits.append(kind, std::move(times));
  }
  return traits;
}

void add_traits(const Json& traits, Observations& seen) {
  for (const auto& [kind, named] : traits.members()) {
    for (const auto& [name, at] : named.members())
      add_row({kind, name, at.number().value_or(0)}, seen);
  }
}

PackedSketch packed(const Sketch& people) {
  PackedSketch words{};
  for (const auto [index, rank] : people.registers())
    words.at(index / words.size()) |= std::uint64_t{rank} << (rank_bits * (index % words.size()));
  return words;
}

void add_packed(std::size_t word, std::uint64_t value, Sketch& people) {
  constexpr std::size_t size = std::tuple_size_v<PackedSketch>;
  for (std::size_t i = 0; word < size && i < size; ++i, value >>= rank_bits) {
    people.add(Register{static_cast<std::uint8_t>((word * size) + i),
                        static_cast<std::uint8_t>(value & Register::highest_rank)});
  }
}

}  // namespace bridge
