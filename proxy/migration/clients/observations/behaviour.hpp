// One thing that an app was observed to do. It holds a name, never a value.
#pragma once

#include <array>
#include <cstdint>
#include <set>
#include <string>
#include <string_view>

#include "rewrite/model/endpoint.hpp"
#include "rewrite/syntax/enum_names.hpp"
#include "rewrite/syntax/names.hpp"

namespace bridge {

using NameSet = std::set<std::string, std::less<>>;

// code_connection      a connection that seemed to take a one-time code
// password_connection  one that took what cannot be a code
// withheld_scope       a claim scope that a login would not get, because it names others
// sent_code            a connection that surely takes codes, as when the tenant has sent one
// code_requests        named by the hour since 1970: those who were sent a code in it
// code_logins          the same, for those who logged in with one
// reply                `old_token`, which says that old tokens were seen at all
// social_login         a provider whose token was of a kind that can be rewritten
// mfa_connection       a connection whose login came with an MFA code
NAMED_ENUM(BehaviourKind, endpoint, connection, code_connection, password_connection, scope,
           withheld_scope, parameter, no_successor, usage, result, sent_code, code_requests,
           code_logins, reply, social_login, mfa_connection)

constexpr NameSource source_of(BehaviourKind kind) {
  return kind == BehaviourKind::scope || kind == BehaviourKind::parameter ? NameSource::caller
                                                                          : NameSource::tenant;
}

NAMED_ENUM(Usage, browser, own_credential, no_credential, mfa, old_refresh_token, new_refresh_token,
           userinfo, unkept_names, no_api_type)

// What can be wrong with a call that succeeds.
enum class Flaw : std::uint8_t { caller_not_listed, unrequested_scopes, rotated };
// With it, and without it.
constexpr auto flaw_names =
    std::to_array<std::array<std::string_view, 2>>({{"caller_not_listed", "caller_listed"},
                                                    {"unrequested_scopes", "requested_scopes"},
                                                    {"rotated", "not_rotated"}});

struct Behaviour {
  static Behaviour of(Usage usage) { return {BehaviourKind::usage, std::string(name_of(usage))}; }
  static Behaviour of(Flaw flaw, bool has_it) {
    return {BehaviourKind::result,
            std::string(flaw_names.at(static_cast<std::size_t>(flaw)).at(has_it ? 0 : 1))};
  }
  static Behaviour of(const Endpoint& endpoint) {
    return {BehaviourKind::endpoint, std::string(endpoint.name)};
  }
  static Behaviour old_token() { return {BehaviourKind::reply, "old_token"}; }

  BehaviourKind kind;
  std::string name;

  auto operator<=>(const Behaviour&) const = default;
};

inline std::size_t hash_value(const Behaviour& behaviour) {
  return std::hash<std::string>()(behaviour.name) + static_cast<std::size_t>(behaviour.kind);
}

}  // namespace bridge
