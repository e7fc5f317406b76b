#include "rewrite/sessions/twin_claims.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <map>
#include <string>
#include <vector>

#include "rewrite/exchange/scope.hpp"
#include "rewrite/identity/old_profile.hpp"
#include "rewrite/model/not_needed.hpp"

namespace bridge {
namespace {

// The exchange itself changes these, or the tenant never spells them twice alike.
constexpr auto claims_that_vary = std::to_array<std::string_view>(
    {"updated_at", "last_login", "last_ip", "logins_count", "identities"});

// An old token held each attribute that the scope named, and for `profile` all of them.
bool scope_names(std::string_view words, std::string_view attribute) {
  return lists_scope(words, "profile") || lists_scope(words, attribute);
}

// The order of an object's members means nothing.
std::string canonical_json(const Json& value) {
  if (value.members().empty()) return value.dump();
  std::vector<std::string> parts;
  for (const auto& [name, member] : value.members())
    parts.push_back(Json(name).dump() + canonical_json(member));
  if (value.is_object()) std::ranges::sort(parts);
  return fmt::format("{}({})", value.is_object() ? "object" : "array", join(parts, ","));
}

// The user's attributes under their old names, as the app itself would have got them.
std::map<std::string, Json> attributes_of(const Call& call, const IdToken& twin) {
  std::map<std::string, Json> attributes;
  for (auto& [name, value] : old_claims(twin.claims(), "").take_members()) {
    if (!is_protocol_claim(name)) attributes[name] = std::move(value);
  }
  attributes["clientID"] = call.subject.client_id;
  return attributes;
}

}  // namespace

ClaimNames claims_to_record(const IdToken& old) {
  ClaimNames names;
  for (const auto& [name, value] : old.claims().members()) {
    if (!is_protocol_claim(name) || name == "azp") names.insert(name);
  }
  return names;
}

ClaimComparison compare_claims(const Call& call, std::string_view scope, const IdToken& old,
                               const IdToken& twin) {
  ClaimComparison comparison;
  auto attributes = attributes_of(call, twin);
  for (const auto& [name, value] : old.claims().members()) {
    if (is_protocol_claim(name)) continue;
    const auto own = attributes.extract(name);
    const bool is_same = own && (is_one_of(name, claims_that_vary) ||
                                 canonical_json(own.mapped()) == canonical_json(value));
    if (is_same || (!own && value.is_null())) continue;
    (is_needed(*call.client, NameType::claim, name) ? comparison.different : comparison.withheld)
        .insert(name);
  }
  for (const auto& [name, value] : attributes) {
    if (scope_names(scope, name)) comparison.withheld.insert(name);
  }
  return comparison;
}

TwinClaims claims_by_twin(const Call& call, std::string_view scope, const KeptSession& session,
                          const IdToken& twin) {
  using std::chrono::floor;
  using std::chrono::seconds;
  const auto recorded = session.claims_by_scope.find(scope);
  const auto was_given = [&](std::string_view name) {
    return recorded != session.claims_by_scope.end() && recorded->second.contains(name);
  };

  TwinClaims made{Json::object({}), Json::object({}), {}};
  for (auto& [name, value] : attributes_of(call, twin)) {
    if (session.withheld.contains(name)) continue;
    const bool is_given = was_given(name) || scope_names(scope, name);
    (is_given ? made.claims : made.rest_of_profile).append(name, std::move(value));
  }

  const auto now = floor<seconds>(call.now);
  made.expires_in = std::min(session.lifetime, floor<seconds>(twin.expiry().value_or(now)) - now);
  made.claims.append("iss", session.issuer);
  made.claims.append("sub", session.subject);
  made.claims.append("aud", call.subject.client_id);
  made.claims.append("iat", now.time_since_epoch().count());
  made.claims.append("exp", (now + made.expires_in).time_since_epoch().count());
  if (was_given("azp")) made.claims.append("azp", call.subject.client_id);
  return made;
}

}  // namespace bridge
