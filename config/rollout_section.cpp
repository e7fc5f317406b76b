// legacy.rollout: each rule, and a warning for one that can never match.
#include <fmt/core.h>

#include "config/discretion.hpp"
#include "config/sections.hpp"
#include "config/users_file.hpp"
#include "rewrite/endpoints/table.hpp"
#include "rewrite/modes/case.hpp"
#include "rewrite/modes/order.hpp"
#include "rewrite/modes/settings_hash.hpp"

namespace bridge {
namespace {

// By the file's name in the config.
using UserLists = std::map<std::string, std::shared_ptr<const UserList>>;

std::shared_ptr<const UserList> read_users(const Value& value, UserLists& lists) {
  const auto name = value.text();
  if (!name) return nullptr;
  if (const auto found = lists.find(*name); found != lists.end()) return found->second;
  const auto content = value.file_content(max_users_file_size);
  if (!content) return nullptr;
  UsersFile file = parse_users(*content);
  for (const auto& error : file.errors)
    value.error(fmt::format("names {}, whose {}", *name, error));
  for (const auto& warning : file.warnings)
    value.warn(fmt::format("names {}, whose {}", *name, warning));
  value.add_to_fingerprint(*content);
  return lists[*name] = std::make_shared<const UserList>(std::move(file.users));
}

void read_targets(const Value& section, const Policy& policy, RolloutRule& rule) {
  for (const Value& item : section["clients"].items()) {
    const auto id = item.text();
    if (!id) continue;
    if (id->find(',') != std::string::npos) {
      item.error("must list one client id an item, without spaces");
    } else if (policy.find_client(*id) == nullptr &&
               std::ranges::any_of(policy.clients, [&](const auto& listed) {
                 return equals_any_case(listed.first, *id) || listed.second.name == *id;
               })) {
      item.warn("takes a client's exact id, and this is its name or is in another letter case");
    }
    rule.clients.insert(*id);
  }
  section["endpoints"].read(rule.endpoints);
}

std::optional<Version> read_version(const Value& section, std::string_view key) {
  const Value value = section[key];
  if (!value) return std::nullopt;
  if (!section["sdk"] && !section["app"]) value.error("needs sdk or app");
  if (section["sdk"] && section["app"]) value.error("cannot be the version of both sdk and app");
  return value.get<Version>();
}

// An app may have any name, so these are only warnings. Empty if the name looks right.
std::string_view likely_mistake_in(std::string_view app) {
  const auto has = [&](std::string_view part) { return app.find(part) != std::string_view::npos; };
  const auto last_word = app.substr(std::min(app.rfind(' '), app.size()));
  if (has(",")) return "is read as one name: write several as [Acme, Corner Shop]";
  if (has("*")) return "is a whole name, and * is not a wildcard";
  if (has("\u201c") || has("\u2018") || has("\u00a0"))
    return "has a curly quote or a no-break space, which is taken as part of the name";
  if (last_word.find('.') != std::string_view::npos && std::ranges::any_of(last_word, is_digit))
    return "seems to end in a version, which belongs in at_least and below";
  return {};
}

void read_software(const Value& section, RolloutRule& rule) {
  section["sdk"].read(rule.sdk);
  if (!rule.sdk.empty() && find_upgrade(rule.sdk) == nullptr) {
    std::vector<std::string> known;
    for (const SdkUpgrade& upgrade : sdk_upgrades()) known.emplace_back(upgrade.sdk);
    if (const auto hint = suggest(rule.sdk, known); hint.ends_with('?'))
      section["sdk"].warn("is not a name that is known; " + hint);
  }
  section["app"].read(rule.apps);
  for (const Value& item : section["app"].items()) {
    if (const auto mistake = likely_mistake_in(item.text().value_or("")); !mistake.empty())
      item.warn(mistake);
  }
  rule.at_least = read_version(section, "at_least");
  rule.below = read_version(section, "below");
  if (rule.at_least && rule.below && *rule.below <= *rule.at_least)
    section["below"].error("must be higher than at_least");
  section["user_agent"].read(rule.user_agent);
  if (rule.user_agent.find('*') != std::string::npos)
    section["user_agent"].warn("is the start of the header, and * is not a wildcard");
}

void read_rule_name(const Value& value, const LegacyPolicy& legacy, RolloutRule& rule) {
  rule.name = value.text().value_or(
      fmt::format("{}.{}", name_of(ModeRule::rollout), legacy.rollout.size() + 1));
  if (is_one_of(rule.name, rule_names) ||
      std::ranges::find(legacy.rollout, rule.name, &RolloutRule::name) != legacy.rollout.end())
    value.error("is already the name of another rule");
}

RolloutRule read_rule(const Value& section, const Policy& policy, UserLists& lists) {
  RolloutRule rule;
  read_rule_name(section["name"], policy.legacy, rule);
  const auto mode = section["mode"].get<Mode>();
  section["mode"].read(rule.mode);
  read_targets(section, policy, rule);
  rule.users = read_users(section["users_file"], lists);
  section["percent"].read(rule.percent);
  read_software(section, rule);
  section["from"].read(rule.from);
  section["until"].read(rule.until);
  if (rule.from && rule.until && *rule.until <= *rule.from)
    section["until"].error("must be later than from");
  section["description"].read(rule.description);
  if (!rule.description.empty() && mode && mode != Mode::reject)
    section["description"].warn("does nothing: only a rejected app is told it");
  section["old_endpoints"].read(rule.old_endpoints);
  if (!rule.old_endpoints && mode && mode != Mode::rewrite)
    section["old_endpoints"].error("can be false only with mode: rewrite");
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

void read_rollout(const Value& list, Settings& settings) {
  Policy& policy = settings.policy;
  UserLists lists;
  for (const Value& item : list.items()) {
    RolloutRule rule = read_rule(item, policy, lists);
    // A condition that could not be read would make its rule seem wider than it is.
    const auto why = item.load_has_errors() ? "" : why_it_never_matches(rule, policy, item.now());
    if (!why.empty())
      item.warn(fmt::format("has a rule, {}, that can never match: {}", rule.name, why));
    rule.hash = hash_of_rule(rule);
    policy.legacy.rollout.push_back(std::move(rule));
  }
}

void read_paused(const Value& list, Settings& settings) {
  LegacyPolicy& legacy = settings.policy.legacy;
  const auto items = list.items();
  for (const Value& item : items) {
    const auto id = item.text();
    if (!id) continue;
    const auto lists_it = [&](const RolloutRule& rule) { return rule.clients.contains(*id); };
    if (settings.policy.find_client(*id) != nullptr ||
        std::ranges::any_of(legacy.rollout, lists_it)) {
      legacy.paused_clients.insert(*id);
    } else if (const auto all = types::boolean().parse(*id); all && items.size() == 1) {
      legacy.all_paused = std::any_cast<bool>(*all);
    } else {
      item.error(
          "must be true, or a list of client ids such as [a, b], each of which is under clients or "
          "in a rollout rule");
    }
  }
}

}  // namespace bridge
