#include "rewrite/modes/case.hpp"

#include "rewrite/endpoints/table.hpp"
#include "rewrite/syntax/username.hpp"

namespace bridge {

// FNV-1a, then MurmurHash3's final mix.
double percentile_of(std::string_view client_id, std::string_view user) {
  std::uint64_t hash = 0xcbf29ce484222325;
  const auto add = [&](char c) { hash = (hash ^ static_cast<unsigned char>(c)) * 0x100000001b3; };
  for (const char c : client_id) add(c);
  add('\n');
  for (const char c : user) add(lower(c));
  hash = (hash ^ (hash >> 33U)) * 0xff51afd7ed558ccd;
  hash = (hash ^ (hash >> 33U)) * 0xc4ceb9fe1a85ec53;
  return static_cast<double>((hash ^ (hash >> 33U)) % 10000) / 100;
}

bool asks_only_what_is_named(const RolloutRule& rule, const Endpoint& endpoint, bool has_social) {
  const bool counts_by_token = endpoint.reply == Holds::renewal || !rule.old_endpoints ||
                               (endpoint.login == Login::social && has_social);
  return endpoint.names_user || (!rule.users && (!rule.percent || counts_by_token));
}

Match RuleMatcher::operator()(const RolloutRule& rule) {
  if (!rule.clients.empty() && !rule.clients.contains(call_.client_id)) return Match::none;
  if (!rule.endpoints.empty() && !is_one_of(call_.endpoint, rule.endpoints)) return Match::none;
  if ((rule.from && now_ < *rule.from) || (rule.until && now_ >= *rule.until)) return Match::none;
  const Match software = match_software(rule);
  return software == Match::none ? software : std::min(software, match_user(rule));
}

bool starts_with_agent(std::string_view user_agent, std::string_view start) {
  const bool cuts_a_number = !start.empty() && is_digit(start.back()) &&
                             user_agent.size() > start.size() && is_digit(user_agent[start.size()]);
  return starts_with_any_case(user_agent, start) && !cuts_a_number;
}

bool RuleMatcher::Software::is_in_range(const RolloutRule& rule) const {
  if (!rule.below && !rule.at_least) return true;
  return version && (!rule.below || *version < *rule.below) &&
         (!rule.at_least || *version >= *rule.at_least);
}

Match RuleMatcher::match_software(const RolloutRule& rule) {
  if (rule.sdk.empty() && rule.apps.empty() && rule.user_agent.empty()) return Match::all;
  if (call_.any_software) return Match::some;
  if (call_.request == nullptr) return Match::none;
  if (!rule.user_agent.empty()) {
    if (!user_agent_) user_agent_ = call_.request->headers["user-agent"];
    if (!starts_with_agent(*user_agent_, rule.user_agent)) return Match::none;
  }
  if (!rule.sdk.empty()) {
    if (!sdk_) sdk_.emplace(cached_sdk_of(*call_.request));
    if (!equals_any_case(sdk_->name, rule.sdk) || !sdk_->is_in_range(rule)) return Match::none;
  }
  if (!rule.apps.empty()) {
    if (!app_) app_.emplace(cached_product_of(*call_.request));
    const auto is_it = [name = app_->name](const auto& app) { return equals_any_case(name, app); };
    if (std::ranges::none_of(rule.apps, is_it) || !app_->is_in_range(rule)) return Match::none;
  }
  return Match::all;
}

Match RuleMatcher::match_user(const RolloutRule& rule) {
  if (!rule.users && !rule.percent) return Match::all;
  if (call_.any_user) {
    const Endpoint* const endpoint = endpoint_named(call_.endpoint);
    if (endpoint != nullptr && !asks_only_what_is_named(rule, *endpoint, has_social_))
      return Match::none;
    if (rule.percent == 0 || (rule.users && rule.users->empty())) return Match::none;
    return rule.percent == 100 && !rule.users ? Match::all : Match::some;
  }
  if (rule.percent) {
    const std::string_view who = call_.counted_by(rule);
    if (who.empty()) return Match::none;
    if (!percentile_) percentile_ = percentile_of(call_.client_id, who);
    if (*percentile_ >= *rule.percent) return Match::none;
  }
  if (!rule.users) return Match::all;
  if (std::exchange(searched_, rule.users.get()) != rule.users.get())
    is_listed_ = rule.users->contains(plain_username(call_.user));
  return is_listed_ ? Match::all : Match::none;
}

}  // namespace bridge
