// legacy.rollout: each rule, and a warning for one that can never match.
#include <fmt/core.h>

#include "config/discretion.hpp"
#include "config/sections.hpp"
#include "config/users_file.hpp"
#include "rewrite/endpoints/table.hpp"
#include "rewrite/modes/case.hpp"
#include "rewrite/modes/order.hpp"
#include "rewrite/modes/settings_hash.hpp"
#include "rewrite/syntax/unicode.hpp"

namespace bridge {
namespace {

constexpr std::size_t max_rules = 200;

// By the file's name in the config.
using UserLists = std::map<std::string, std::shared_ptr<const UserList>>;

std::shared_ptr<const UserList> read_users(const Value& value, UserLists& lists) {
  const auto name = value.text();
  if (!name) return nullptr;
  if (const auto found = lists.find(*name); found != lists.end()) return found->second;
  const auto content = value.file_content(max_users_file_size);
  if (!content) return nullptr;
  UsersFile file = parse_users(*content);
  for (const auto& fault : file.faults)
    value.fault(fmt::format("names {}, whose {}", *name, fault));
  for (const auto& doubt : file.warnings)
    value.warn(fmt::format("names {}, whose {}", *name, doubt));
  value.add_to_fingerprint(*content);
  return lists[*name] = std::make_shared<const UserList>(std::move(file.users));
}

// An empty list could mean every one, or none.
std::vector<Value> at_least_one(const Value& value) {
  auto items = value.items();
  if (value && items.empty()) value.fault("lists nothing: leave the key out to match all");
  return items;
}

void read_targets(Section& section, const Policy& policy, RolloutRule& rule) {
  for (const Value& item : at_least_one(section["clients"])) {
    const auto id = item.text();
    if (!id) continue;
    if (!is_visible_ascii(*id) || id->find(',') != std::string::npos) {
      item.fault("must list one client id an item, without spaces");
    } else if (policy.find_client(*id) == nullptr &&
               std::ranges::any_of(policy.clients, [&](const auto& listed) {
                 return equals_any_case(listed.first, *id) || listed.second.name == *id;
               })) {
      item.warn("takes a client's exact id, and this is its name or is in another letter case");
    }
    rule.clients.insert(*id);
  }
  std::vector<std::string_view> names;
  for (const Endpoint* endpoint : legacy_endpoints()) names.push_back(endpoint->name);
  for (const Value& item : at_least_one(section["endpoints"])) {
    if (const auto index = item.index_among(names)) rule.endpoints.emplace_back(names[*index]);
  }
}

std::optional<Version> read_version(Section& section, std::string_view key) {
  const Value value = section[key];
  const auto written = value.text();
  if (!written) return std::nullopt;
  auto version = Version::parse_exactly(*written);
  if (!version) value.fault("must be a version like 1.15.0, not " + quoted_if_safe(*written));
  if (!section["sdk"] && !section["app"]) value.fault("needs sdk or app");
  if (section["sdk"] && section["app"]) value.fault("cannot be the version of both sdk and app");
  return version;
}

void read_software(Section& section, RolloutRule& rule) {
  set(rule.sdk, section["sdk"].text());
  if (!rule.sdk.empty() && find_upgrade(rule.sdk) == nullptr) {
    std::vector<std::string> known;
    for (const SdkUpgrade& upgrade : sdk_upgrades()) known.emplace_back(upgrade.sdk);
    if (const auto hint = suggest(rule.sdk, known); hint.ends_with('?'))
      section["sdk"].warn("is not a name that is known; " + hint);
  }
  for (const Value& item : at_least_one(section["app"])) {
    const std::string& app = rule.apps.emplace_back(item.text().value_or(""));
    if (app.find('/') != std::string::npos)
      item.fault("must be a name alone, such as Acme: the version goes in at_least and below");
  }
  rule.at_least = read_version(section, "at_least");
  rule.below = read_version(section, "below");
  if (rule.at_least && rule.below && *rule.below <= *rule.at_least)
    section["below"].fault("must be higher than at_least");
  set(rule.user_agent, section["user_agent"].text());
  if (rule.user_agent.find('*') != std::string::npos)
    section["user_agent"].warn("is the start of the header, and * is no wildcard");
}

void read_rule_name(const Value& value, const LegacyPolicy& legacy, RolloutRule& rule) {
  constexpr std::size_t longest = 64;
  rule.name = value.text().value_or(
      fmt::format("{}.{}", name_of(ModeRule::rollout), legacy.rollout.size() + 1));
  if (rule.name != printable(rule.name, longest))
    value.fault("must be one line of at most 64 characters");
  if (is_one_of(rule.name, rule_names) ||
      std::ranges::find(legacy.rollout, rule.name, &RolloutRule::name) != legacy.rollout.end())
    value.fault("is already the name of another rule");
}

RolloutRule read_rule(const Value& value, const Policy& policy, UserLists& lists) {
  Section section(value);
  RolloutRule rule;
  read_rule_name(section["name"], policy.legacy, rule);
  section["mode"].require();
  const auto mode = section["mode"].keyword<Mode>();
  set(rule.mode, mode);
  read_targets(section, policy, rule);
  rule.users = read_users(section["users_file"], lists);
  rule.percent = section["percent"].percent();
  read_software(section, rule);
  rule.from = section["from"].time();
  rule.until = section["until"].time();
  if (rule.from && rule.until && *rule.until <= *rule.from)
    section["until"].fault("must be later than from");
  set(rule.description, section["description"].text());
  if (!rule.description.empty() && mode && mode != Mode::reject)
    section["description"].warn("does nothing: only a rejected app is told it");
  set(rule.old_endpoints, section["old_endpoints"].boolean());
  if (!rule.old_endpoints && mode && mode != Mode::rewrite)
    section["old_endpoints"].fault("can be false only with mode: rewrite");
  return rule;
}

// Empty if it can match.
std::string why_it_never_matches(const RolloutRule& rule, const Policy& policy, Time now) {
  if (rule.until && *rule.until <= now) return "its time has passed";
  if (rule.percent == 0) return "its percent is 0";
  if (rule.users && rule.users->empty()) return "its users_file lists nobody";
  const auto can_match = [&](const std::string& name) {
    const Endpoint& endpoint = *endpoint_named(name);
    return endpoint.exists_under(policy) &&
           asks_only_what_is_named(rule, endpoint, policy.has_social_login);
  };
  if (!rule.endpoints.empty() && std::ranges::none_of(rule.endpoints, can_match))
    return "no call to its endpoints has what it asks about";
  for (const RolloutRule& earlier : policy.legacy.rollout) {
    if (covers(earlier, rule, now))
      return fmt::format("{} comes first and takes its calls", earlier.name);
  }
  return {};
}

}  // namespace

void read_rollout(const Value& value, Settings& settings) {
  Policy& policy = settings.policy;
  const auto items = value.items();
  if (items.size() > max_rules) {
    value.fault(fmt::format("has more than {} rules", max_rules));
    return;
  }
  UserLists lists;
  for (const Value& item : items) {
    RolloutRule rule = read_rule(item, policy, lists);
    // A condition that could not be read would make its rule seem wider than it is.
    const auto why = item.load_has_faults() ? "" : why_it_never_matches(rule, policy, item.now());
    if (!why.empty())
      item.warn(fmt::format("has a rule, {}, that can never match: {}", rule.name, why));
    rule.hash = hash_of_rule(rule);
    policy.legacy.rollout.push_back(std::move(rule));
  }
}

void read_paused(const Value& value, Settings& settings) {
  constexpr std::array<std::string_view, 6> flags{"false", "true", "no", "yes", "off", "on"};
  LegacyPolicy& legacy = settings.policy.legacy;
  const auto items = value.items();
  for (const Value& item : items) {
    const auto id = item.text();
    if (!id) continue;
    const auto lists_it = [&](const RolloutRule& rule) { return rule.clients.contains(*id); };
    if (settings.policy.find_client(*id) != nullptr ||
        std::ranges::any_of(legacy.rollout, lists_it)) {
      legacy.paused_clients.insert(*id);
    } else if (items.size() == 1 && is_one_of(lower(*id), flags)) {
      set(legacy.all_paused, item.boolean());
    } else {
      item.fault(
          "must be true, or list ids that are under clients or in a rollout rule; this is none");
    }
  }
}

}  // namespace bridge
