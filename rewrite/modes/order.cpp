#include "rewrite/modes/order.hpp"

#include <fmt/core.h>

#include "rewrite/modes/decide.hpp"
#include "rewrite/syntax/json.hpp"

namespace bridge {
namespace {

std::string share_of_users(double percent) {
  return fmt::format("{}% of users", Json(percent).text());
}

// An empty list stands for everything.
template <class List>
bool includes_all(const List& wide, const List& narrow) {
  if (wide.empty() || narrow.empty()) return wide.empty();
  return std::ranges::all_of(narrow, [&](const std::string& item) {
    if constexpr (requires { wide.contains(item); }) {
      return wide.contains(item);
    } else {
      return is_one_of(item, wide);
    }
  });
}

}  // namespace

std::string describe(const RolloutRule& rule) {
  std::vector<std::string> conditions;
  const auto add = [&](std::string_view words) { conditions.emplace_back(words); };
  if (rule.users) {
    const auto count = rule.users->size();
    add(fmt::format("for {} listed {}", count, count == 1 ? "user" : "users"));
  }
  if (rule.percent) add("for " + share_of_users(*rule.percent));
  if (!rule.clients.empty()) add("for the client " + join(rule.clients, " or "));
  if (!rule.endpoints.empty()) add("on " + join(rule.endpoints, " or "));
  const auto versions = (rule.at_least ? " from " + rule.at_least->to_string() : "") +
                        (rule.below ? " below " + rule.below->to_string() : "");
  if (!rule.sdk.empty()) add("with " + rule.sdk + versions);
  if (!rule.apps.empty()) add("in the app " + join(rule.apps, " or ") + versions);
  if (!rule.user_agent.empty()) add("with a user agent that starts " + rule.user_agent);
  if (rule.from) add("from " + format_time(*rule.from));
  if (rule.until) add("until " + format_time(*rule.until));
  if (conditions.empty()) add("for every call");
  if (!rule.old_endpoints) add("as if the old endpoints were off");
  return fmt::format("{} {}", name_of(rule.mode), join(conditions, ", "));
}

std::string describe_pause(const LegacyPolicy& legacy) {
  if (legacy.all_paused) return "every client";
  return join(legacy.paused_clients, " and ");
}

std::vector<RuleInForce> order_in_force(const Policy& policy) {
  const LegacyPolicy& legacy = policy.legacy;
  std::vector<RuleInForce> order;
  const auto add = [&](ModeRule rule, std::string effect) {
    order.push_back({rule, std::string(name_of(rule)), std::move(effect)});
  };
  bool rolls_back = false;
  for (const RolloutRule& rule : legacy.rollout) {
    order.push_back({ModeRule::rollout, rule.name, describe(rule)});
    rolls_back |= may_roll_back(
        legacy, {.mode = rule.mode, .rollout = &rule, .old_endpoints = rule.old_endpoints});
  }
  for (const auto& [id, client] : policy.clients) {
    if (client.mode)
      add(ModeRule::client_mode, fmt::format("{} for {}", name_of(*client.mode), id));
    if (client.exempt_until)
      add(ModeRule::exemption,
          fmt::format("serve {} anyway until {}", id, format_time(*client.exempt_until)));
  }
  for (const auto& [endpoint, mode] : legacy.endpoints)
    add(ModeRule::endpoint_mode, fmt::format("{} on {}", name_of(mode), endpoint));
  add(ModeRule::default_mode, fmt::format("{} for any other call", name_of(legacy.mode)));
  if (legacy.sunset) add(ModeRule::sunset, "reject from " + format_time(*legacy.sunset));
  for (const auto& [from, until] : legacy.brownouts)
    add(ModeRule::brownout, fmt::format("reject all but renewals and profiles from {} until {}",
                                        format_time(from), format_time(until)));
  if (legacy.reject_percent > 0)
    add(ModeRule::reject_percent, "reject for " + share_of_users(legacy.reject_percent));
  if (rolls_back)
    add(ModeRule::rollback, "observe a client's logins for a while if a rollout fails them");
  if (const auto whom = describe_pause(legacy); !whom.empty())
    add(ModeRule::paused, "PAUSED: forward the calls of " + whom + ", whatever is set above");
  add(ModeRule::preview, "reject a call that asks for it");
  std::ranges::stable_sort(order, {}, &RuleInForce::rule);
  return order;
}

bool covers(const RolloutRule& earlier, const RolloutRule& later, Time now) {
  const bool all_the_time =
      (!earlier.from || *earlier.from <= std::max(later.from.value_or(now), now)) &&
      (!earlier.until || (later.until && *later.until <= *earlier.until));
  const bool all_the_share = !earlier.percent || (later.users && *earlier.percent == 100) ||
                             (later.percent && *later.percent <= *earlier.percent);
  const bool has_range = earlier.below || earlier.at_least;
  const bool all_the_software =
      (earlier.sdk.empty() || equals_any_case(earlier.sdk, later.sdk)) &&
      includes_all(earlier.apps, later.apps) &&
      (!has_range || earlier.sdk.empty() == later.sdk.empty()) &&
      (!earlier.below || (later.below && *later.below <= *earlier.below)) &&
      (!earlier.at_least || later.at_least >= earlier.at_least);
  const auto is_listed = [&](const std::string& user) { return earlier.users->contains(user); };
  return all_the_time && all_the_share && all_the_software &&
         starts_with_agent(later.user_agent, earlier.user_agent) &&
         includes_all(earlier.clients, later.clients) &&
         includes_all(earlier.endpoints, later.endpoints) &&
         (!earlier.users || earlier.users == later.users ||
          (later.users && std::ranges::all_of(*later.users, is_listed)));
}

}  // namespace bridge
