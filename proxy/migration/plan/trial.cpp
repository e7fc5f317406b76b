#include "proxy/migration/plan/trial.hpp"

#include <fmt/core.h>

#include "proxy/migration/clients/observations/sighting.hpp"
#include "proxy/migration/plan/findings/losses.hpp"
#include "rewrite/exchange/scope.hpp"
#include "rewrite/identity/old_profile.hpp"
#include "rewrite/syntax/names.hpp"

namespace bridge {
namespace {

using Remark = TrialRow::Remark;

std::string yes_or_no(bool yes) { return yes ? "yes" : "no"; }

const Json& claims_in(const std::optional<IdToken>& token) {
  static const Json none;
  return token ? token->claims() : none;
}

std::string signature_of(const IdToken& token, const Client& client) {
  const auto algorithm =
      may_be_kept(NameSource::tenant, token.algorithm()) ? token.algorithm() : "other";
  if (algorithm != "HS256" || !client.secret) return std::string(algorithm);
  const auto encoding = token.signing_encoding(*client.secret);
  return fmt::format("HS256, {} secret", encoding ? name_of(*encoding) : "other");
}

// What the proxy made up, so that an SDK does not crash, is not the user's own.
Json without_stand_ins(const Json& profile, const Json& claims) {
  if (!profile.is_object()) return profile;
  Json own = Json::object({});
  for (const auto& [name, value] : profile.members()) {
    if (!is_one_of(name, fields_that_sdks_require) || !claims[name].is_null())
      own.append(name, value);
  }
  return own;
}

NameSet lost_between(const Json& before, const Json& after) {
  NameSet had;
  for (const auto& member : before.members()) had.insert(member.name);
  Observations seen;
  for (const auto& member : after.members())
    seen.replies(Surface::token, Side::rewritten).entry_for(member.name).present = Time::max();
  return find_losses(had, Surface::token, seen).lost;
}

class Comparison {
 public:
  explicit Comparison(const Trial& trial)
      : trial_(trial), old_(trial.old.value_or(TrialSide())), new_(trial.rewritten) {}

  std::vector<TrialRow> rows() && {
    if (!new_.failure.empty()) return {};
    compare_token();
    compare_names("profile", old_.profile, without_stand_ins(new_.profile, claims_in(new_.token)),
                  is_needed(trial_.client, NameType::keyword, "tokeninfo"));
    // Only the operator knows whether the app calls /userinfo, or refreshes.
    compare_names("/userinfo", old_.userinfo, new_.userinfo, trial_.policy.legacy.userinfo);
    const bool refreshes = lists_scope(trial_.scope, "offline_access");
    add("refresh", "refresh_token", old_.has_refresh_token, new_.has_refresh_token, refreshes);
    add("refresh", "id_token", old_.refreshed_token.has_value(), new_.refreshed_token.has_value(),
        refreshes);
    // An old app keeps using its first refresh token.
    if (new_.rotated)
      add("refresh", "second_refresh", old_.refreshed_token.has_value(), false, refreshes);
    if (new_.refreshed_token)
      compare_names("refresh", claims_in(old_.refreshed_token), claims_in(new_.refreshed_token),
                    refreshes);
    return std::move(rows_);
  }

 private:
  [[nodiscard]] Remark remark_on_loss(std::string_view name, bool matters) const {
    return matters && is_needed(trial_.client, NameType::claim, name) ? Remark::lost
                                                                      : Remark::not_needed;
  }

  TrialRow& add(std::string_view section, std::string_view name, bool had, bool has, bool matters) {
    const bool may_show = may_be_kept(NameSource::claim, name);
    return rows_.emplace_back(TrialRow{
        section, std::string(may_show ? name : "(a name that could be data)"), yes_or_no(had),
        yes_or_no(has), had && !has ? remark_on_loss(name, matters) : Remark::none});
  }

  void compare_names(std::string_view section, const Json& before, const Json& after,
                     bool matters) {
    std::map<std::string_view, std::pair<const Json*, const Json*>> values;
    for (const auto& [name, value] : before.members()) values[name].first = &value;
    for (const auto& [name, value] : after.members()) values[name].second = &value;
    const NameSet lost = lost_between(before, after);
    for (const auto& [name, both] : values) {
      if (!is_worth_tracking(name)) continue;
      const auto [had, has] = both;
      // An access token does not name its client.
      const bool can_be_had = section != "/userinfo" || name != "clientID";
      TrialRow& row = add(section, name, had != nullptr, has != nullptr, false);
      row.remark = lost.contains(name) ? remark_on_loss(name, matters && can_be_had) : Remark::none;
      if (had != nullptr && has != nullptr && had->dump() != has->dump())
        row.remark = Remark::differs;
    }
  }

  void compare_token() {
    constexpr std::string_view section = "ID token";
    if (!new_.token) {
      add(section, "id_token", old_.token.has_value(), false, true);
      return;
    }
    const IdToken& after = *new_.token;
    const IdToken& before = old_.token ? *old_.token : after;
    const auto add_fact = [&](const char* name, const std::string& old,
                              const std::string& rewritten, bool worse, std::string_view excuse) {
      rows_.push_back(
          {section, name, old, rewritten, worse ? remark_on_loss(excuse, true) : Remark::none});
    };
    const auto [old_signature, signature] =
        std::pair(signature_of(before, trial_.client), signature_of(after, trial_.client));
    add_fact("(signature)", old_signature, signature, old_signature != signature,
             before.algorithm());
    const Duration old_lifetime = before.lifetime().value_or(Duration(0));
    const Duration lifetime = after.lifetime().value_or(Duration(0));
    add_fact("(lifetime)", format_duration(old_lifetime), format_duration(lifetime),
             lifetime + std::chrono::minutes(1) <= old_lifetime, "exp");
    for (const char* const name : {"iss", "sub"}) {
      const bool differs = before.claims()[name].string() != after.claims()[name].string();
      add_fact(name, "yes", differs ? "another" : "yes", differs, name);
    }
    compare_names(section, claims_in(old_.token), after.claims(), true);
  }

  const Trial& trial_;
  const TrialSide old_;
  const TrialSide& new_;
  std::vector<TrialRow> rows_;
};

std::optional<bool> known_if(bool known, bool holds) {
  return known ? std::optional(holds) : std::nullopt;
}

bool has_any(const Json& record, std::initializer_list<std::string_view> names) {
  return std::ranges::any_of(names, [&](auto name) { return !record[name].is_null(); });
}

std::string_view user_of(const TrialSide& side) {
  for (const Json* id :
       {&claims_in(side.token)["sub"], &side.userinfo["sub"], &side.userinfo["user_id"]}) {
    if (!id->string().empty()) return id->string();
  }
  return {};
}

// Nothing unless both logins of a social trial named their user.
std::optional<bool> is_same_user(const Trial& trial) {
  if (!trial.is_social || !trial.old) return std::nullopt;
  const auto before = user_of(*trial.old);
  const auto after = user_of(trial.rewritten);
  return known_if(!before.empty() && !after.empty(), before == after);
}

}  // namespace

std::vector<TrialRow> compare_readings(const Trial& trial) { return Comparison(trial).rows(); }

std::vector<Assumption> check_assumptions(const Trial& trial) {
  const TrialSide& reading = trial.rewritten;
  const Json& claims = claims_in(reading.token);
  const auto asked = map_scope(trial.scope, &trial.client).scope;
  const bool names_claims =
      std::ranges::any_of(claim_scopes, [&](auto scope) { return lists_scope(asked, scope); });
  const bool refresh_answered = reading.refreshed_token || reading.refresh_reason == "no_id_token";
  std::vector<Assumption> assumptions{
      {"A switched-off endpoint answers 404.", known_if(trial.off_status == 404, true)},
      {"A login that names no claim scope gets them all.",
       known_if(reading.token && !names_claims,
                has_any(claims, {"name", "email", "phone_number"}))},
      {"An Action may set metadata and created_at.",
       known_if(has_any(claims, {"app_metadata", "user_metadata", "created_at"}), true)},
      {"A login gets no API scope that nobody asked for.",
       known_if(reading.failure.empty(), !reading.unrequested_scopes)},
      {"A refresh returns an ID token.",
       known_if(refresh_answered, reading.refreshed_token.has_value())},
      {"A refresh token from /oauth/ro does not work at /oauth/token.",
       known_if(trial.old_refresh_token_works.has_value(), trial.old_refresh_token_works == false)},
      {"A missing or wrong secret is refused as access_denied or invalid_client.",
       known_if(reading.reason == "secret_refused", true)},
  };
  if (trial.is_social)
    assumptions.push_back(
        {"The token exchange gives the same user as the old endpoint.", is_same_user(trial)});
  return assumptions;
}

std::vector<std::string> failures_of(const Trial& trial) {
  std::vector<std::string> failures;
  if (trial.old && !trial.old->failure.empty()) failures.push_back(trial.old->failure);
  if (!trial.rewritten.failure.empty()) failures.push_back(trial.rewritten.failure);
  if (!failures.empty() || !trial.is_social || !trial.old) return failures;
  const auto same = is_same_user(trial);
  if (!same) failures.emplace_back("A login named no user, so the two cannot be compared.");
  if (same == false) {
    failures.emplace_back(
        "The two logins gave different users, so a rewrite would put people into other accounts. "
        "Do not rewrite this connection.");
  }
  return failures;
}

NameSet lost_names(const Trial& trial) {
  NameSet lost;
  for (const TrialRow& row : compare_readings(trial)) {
    if (row.remark == Remark::lost) lost.insert(row.name);
  }
  return lost;
}

std::vector<std::string> warnings_of(const Trial& trial) {
  const std::size_t bytes = trial.rewritten.token_bytes;
  if (bytes <= cookie_size || (trial.old && trial.old->token_bytes > cookie_size)) return {};
  return {fmt::format("The rewritten ID token has {} bytes, and a cookie holds 4 KB.", bytes)};
}

bool is_success(const Trial& trial) {
  return failures_of(trial).empty() && lost_names(trial).empty();
}

Json to_json(const Trial& trial) {
  const auto row_json = [&](const TrialRow& row) {
    constexpr std::array<std::string_view, 4> remarks{"", "differs", "not_needed", "lost"};
    return Json::object({{"section", row.section},
                         {"name", row.name},
                         {"old", trial.old ? Json(row.old) : Json()},
                         {"rewritten", row.rewritten},
                         {"remark", remarks.at(static_cast<std::size_t>(row.remark))}});
  };
  const auto assumption_json = [](const Assumption& its) {
    return Json::object({{"text", its.text}, {"result", its.result()}});
  };
  return Json::object({{"warnings", Json::array_of(warnings_of(trial))},
                       {"success", is_success(trial)},
                       {"old_endpoint_on", trial.old.has_value()},
                       {"failures", Json::array_of(failures_of(trial))},
                       {"lost", Json::array_of(lost_names(trial))},
                       {"rows", Json::array_of(compare_readings(trial), row_json)},
                       {"assumptions", Json::array_of(check_assumptions(trial), assumption_json)}});
}

}  // namespace bridge
