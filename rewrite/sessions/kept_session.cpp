#include "rewrite/sessions/kept_session.hpp"

#include "rewrite/sessions/sealing.hpp"
#include "rewrite/syntax/json.hpp"
#include "rewrite/syntax/text.hpp"

namespace bridge {
namespace {

ClaimNames claims_listed(const Json& list) {
  ClaimNames names;
  for (const auto& [unnamed, name] : list.members()) names.emplace(name.string());
  return names;
}

std::chrono::seconds seconds_in(const Json& number) {
  return std::chrono::seconds(parse_number<std::int64_t>(number.text()).value_or(0));
}

}  // namespace

SessionKey::SessionKey(std::string_view client_id, std::string_view old_token)
    : name_(derive_bytes("session name", {client_id, old_token})),
      key_(derive_bytes("session key", {client_id, old_token})) {}

SessionRow SessionKey::to_row(const KeptSession& session, std::string owner) const {
  Json scopes = Json::object({});
  for (const auto& [scope, names] : session.claims_by_scope)
    scopes.append(scope, Json::array_of(names));
  const Json plain = Json::object({{"twin", session.twin.reveal()},
                                   {"application", session.second_application},
                                   {"needs_secret", session.needs_secret},
                                   {"sub", session.subject},
                                   {"iss", session.issuer},
                                   {"lifetime", session.lifetime.count()},
                                   {"scopes", scopes},
                                   {"withheld", Json::array_of(session.withheld)},
                                   {"next_proof", unix_second(session.next_proof)},
                                   {"failed_proof", session.failed_proof}});
  std::string sealed = seal(key_, name_ + owner, plain.dump());
  return {std::move(owner), std::move(sealed)};
}

std::optional<KeptSession> SessionKey::open(const SessionRow& row) const {
  const auto text = unseal(key_, name_ + row.owner, row.sealed);
  if (!text) return std::nullopt;
  const Json plain = Json::parse(*text).value_or(Json());
  KeptSession session{.twin = Secret(std::string(plain["twin"].string())),
                      .second_application = std::string(plain["application"].string()),
                      .needs_secret = plain["needs_secret"].is_true(),
                      .subject = std::string(plain["sub"].string()),
                      .issuer = std::string(plain["iss"].string()),
                      .lifetime = seconds_in(plain["lifetime"]),
                      .withheld = claims_listed(plain["withheld"]),
                      .next_proof = Time(seconds_in(plain["next_proof"])),
                      .failed_proof = plain["failed_proof"].is_true()};
  for (const auto& [scope, names] : plain["scopes"].members())
    session.claims_by_scope[scope] = claims_listed(names);
  return session;
}

std::string owner_of(const KeepSessions& second, std::string_view subject) {
  constexpr std::size_t size = 16;
  return derive_bytes("session owner", {second.secret.reveal(), second.client_id, subject})
      .substr(0, size);
}

}  // namespace bridge
