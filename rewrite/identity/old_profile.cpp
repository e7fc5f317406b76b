#include "rewrite/identity/old_profile.hpp"

#include <array>
#include <map>

#include "rewrite/exchange/scope.hpp"
#include "rewrite/syntax/text.hpp"
#include "rewrite/syntax/time.hpp"

namespace bridge {
namespace {

constexpr auto protocol_claims = std::to_array<std::string_view>(
    {"iss",     "sub",    "aud",     "exp",     "iat",
     "nbf",     "jti",    "azp",     "nonce",   "auth_time",
     "at_hash", "c_hash", "s_hash",  "rt_hash", "acr",
     "amr",     "sid",    "scope",   "gty",     "client_id",
     "cnf",     "act",    "may_act", "sub_jwk", "authorization_details"});

// Metadata must not stand in for these either: the tenant or the profile gives them a meaning.
constexpr auto other_reserved_names = std::to_array<std::string_view>(
    {"org_id", "org_name", "clientID", "app_metadata", "user_metadata"});

constexpr auto social_providers = std::to_array<std::string_view>(
    {"google-oauth2", "facebook", "twitter", "github", "linkedin", "windowslive", "apple", "amazon",
     "yahoo", "paypal", "dropbox", "bitbucket", "instagram", "line", "weibo", "oauth1", "oauth2"});

// Builds a JSON object in linear time. A repeated name keeps its first position.
class Record {
 public:
  void set(std::string_view name, Json value) {
    const auto [found, is_new] = index_.try_emplace(std::string(name), members_.size());
    if (is_new) members_.push_back({found->first, {}});
    members_[found->second].value = std::move(value);
  }

  [[nodiscard]] bool has(std::string_view name) const { return index_.contains(name); }

  Json finish() && {
    Json object = Json::object({});
    for (auto& [name, value] : members_) object.append(name, std::move(value));
    return object;
  }

 private:
  std::map<std::string, std::size_t, std::less<>> index_;
  std::vector<Json::Member> members_;
};

// The Java and Android SDKs throw unless these three are strings.
Json completed(Json identity, std::string_view subject) {
  const bool has_provider = subject.find('|') != std::string_view::npos;
  const auto subjects_provider = has_provider ? take_until(subject, '|') : "auth0";
  const auto complete = [&](std::string_view name, std::string_view otherwise) {
    const Json& given = identity[name];
    if (!given.string().empty()) return;
    // Some providers number their users.
    identity.set(name, given.kind() == Json::Kind::number ? given.text() : otherwise);
  };
  complete("user_id", subject);
  complete("provider", subjects_provider);
  const std::string provider(identity["provider"].string());
  // An enterprise user's id is `ad|CONNECTION|user`. A database's own ids may hold a bar too.
  const bool names_connection = provider == subjects_provider && provider != "auth0" &&
                                subject.find('|') != std::string_view::npos;
  complete("connection",
           names_connection ? subject.substr(0, subject.find('|')) : std::string_view(provider));
  if (identity["isSocial"].is_null())
    identity.set("isSocial", is_one_of(provider, social_providers));
  return identity;
}

Json identities_of(const Json& claims) {
  const auto subject = claims["sub"].string();
  Json identities = Json::array();
  if (const Json& own = claims["identities"]; !own.is_object()) {
    for (const auto& [unnamed, identity] : own.members()) {
      if (identity.is_object()) identities.push(completed(identity, subject));
    }
  }
  if (identities.members().empty()) identities.push(completed(Json::object({}), subject));
  return identities;
}

// OIDC has seconds, where old apps parse one form of date: with milliseconds and a Z.
Json as_old_date(const Json& value) {
  constexpr double too_late_for_seconds = 1e11;
  auto time = parse_time(value.string());
  if (const auto number = value.number()) {
    time = from_unix_seconds(*number < too_late_for_seconds ? *number : *number / 1000);
  }
  if (!time || *time < Time()) return value;
  return format_exact_time(*time);
}

bool may_be_lifted(std::string_view name) {
  return !is_protocol_claim(name) && scope_of_claim(name).empty() &&
         !is_one_of(name, other_reserved_names);
}

void add_profile(const Json& claims, std::string_view client_id, Record& record) {
  record.set("user_id", claims["sub"]);
  if (!client_id.empty()) record.set("clientID", client_id);
  for (const auto& [name, value] : claims.members()) {
    if (is_protocol_claim(name) || name == "user_id") continue;
    record.set(name, name == "updated_at" || name == "created_at" ? as_old_date(value) : value);
  }
  record.set("identities", identities_of(claims));

  // Only administrators can write `app_metadata`. Users can write `user_metadata`.
  const Json& metadata = claims["app_metadata"];
  if (!metadata.is_object()) return;
  for (const auto& [name, value] : metadata.members()) {
    if (!record.has(name) && may_be_lifted(name)) record.set(name, value);
  }
}

void add_stand_ins(const Json& claims, Record& record) {
  std::string_view name;
  for (const auto* const source :
       {"name", "email", "phone_number", "username", "nickname", "sub"}) {
    if (name.empty()) name = claims[source].string();
  }
  const auto stand_in = [&](std::string_view field, Json value) {
    if (claims[field].is_null()) record.set(field, std::move(value));
  };
  stand_in("name", name);
  stand_in("nickname", name.substr(0, name.find('@')));
  stand_in("picture", "https://cdn.auth0.com/avatars/default.png");
  if (claims["created_at"].is_null() && !claims["iat"].is_null())
    stand_in("updated_at", as_old_date(claims["iat"]));
}

}  // namespace

bool is_protocol_claim(std::string_view name) { return is_one_of(name, protocol_claims); }

Json old_profile(const Json& claims, std::string_view client_id) {
  Record profile;
  add_profile(claims, client_id, profile);
  add_stand_ins(claims, profile);
  return std::move(profile).finish();
}

Json old_claims(const Json& claims, std::string_view client_id) {
  Record record;
  add_profile(claims, client_id, record);
  for (const auto& [name, value] : claims.members()) {
    if (is_protocol_claim(name)) record.set(name, value);
  }
  return std::move(record).finish();
}

Json with_old_profile(const Json& claims) {
  Record record;
  add_profile(claims, "", record);
  for (const auto& [name, value] : claims.members()) {
    // New apps call /userinfo too, and keep their dates as OIDC has them.
    if (name != "identities" && name != "user_id") record.set(name, value);
  }
  return std::move(record).finish();
}

}  // namespace bridge
