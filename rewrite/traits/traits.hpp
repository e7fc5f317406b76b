// What is known of how one app logs in and what it gets back: names, never values.
#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>

#include "rewrite/syntax/json.hpp"
#include "rewrite/syntax/time.hpp"

namespace bridge {

enum class TraitKind : std::uint8_t {
  endpoint,
  connection,
  // Connections that were seen to take a one-time code, and something that cannot be one.
  code_connection,
  password_connection,
  scope,
  // A claim scope that a login would not get, because it names others.
  withheld_scope,
  parameter,
  no_successor,
  // How the app calls: `browser`, `own_credential`, `mfa` and the like.
  usage,
  // How a rewrite went. Of a fault and its opposite, the later one holds.
  result,
  secret_encoding,
  // Of the old endpoints' replies, and then of rewritten ones.
  old_algorithm,
  old_issuer,
  old_lifetime,
  old_claim,
  old_field,
  new_algorithm,
  new_issuer,
  new_lifetime,
  new_claim,
  new_field,
  // A claim that rewritten tokens had, and then stopped having.
  dropped_claim,
};

constexpr auto trait_kind_names = std::to_array<std::string_view>(
    {"endpoint",      "connection",     "code_connection", "password_connection",
     "scope",         "withheld_scope", "parameter",       "no_successor",
     "usage",         "result",         "secret_encoding", "old_algorithm",
     "old_issuer",    "old_lifetime",   "old_claim",       "old_field",
     "new_algorithm", "new_issuer",     "new_lifetime",    "new_claim",
     "new_field",     "dropped_claim"});

constexpr std::string_view name_of(TraitKind kind) {
  return trait_kind_names.at(static_cast<std::size_t>(kind));
}

struct Trait {
  TraitKind kind;
  std::string name;
};

using NameSet = std::set<std::string, std::less<>>;

// One client's traits, each with when it was last seen, from any number of replicas.
class Traits {
 public:
  void add(TraitKind kind, std::string_view name, Time seen);
  // For what a source says. A kind that is not known, or a name that could be data, is left out.
  void add(std::string_view kind, std::string_view name, Time seen);
  // As `to_json` wrote them.
  void add_all(const Json& traits);

  [[nodiscard]] bool has(TraitKind kind) const { return seen_.contains(kind); }
  [[nodiscard]] bool has(TraitKind kind, std::string_view name) const {
    return last_seen(kind, name).has_value();
  }
  [[nodiscard]] std::optional<Time> last_seen(TraitKind kind, std::string_view name) const;
  [[nodiscard]] NameSet names(TraitKind kind) const;
  // The name that was seen last; empty if there is none.
  [[nodiscard]] std::string latest(TraitKind kind) const;

  // `{kind: {name: Unix time}}`
  [[nodiscard]] Json to_json() const;

 private:
  std::map<TraitKind, std::map<std::string, Time, std::less<>>> seen_;
};

using TraitsByClient = std::map<std::string, Traits, std::less<>>;

}  // namespace bridge
