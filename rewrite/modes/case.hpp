// What the mode of a call depends on, and whether a rollout rule matches it.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "rewrite/model/endpoint.hpp"

namespace bridge {

struct Case {
  // What places it in the rule's `percent`. Empty if nothing does.
  [[nodiscard]] std::string_view counted_by(const RolloutRule& rule) const {
    if (!user.empty()) return user;
    return token.empty() && !rule.old_endpoints ? other_token : token;
  }

  std::string_view endpoint{};
  std::string_view client_id{};
  // Empty for a call that names no user.
  std::string_view user{};
  // A refresh or a social login names no user, and is in a rule's `percent` by this.
  std::string_view token{};
  // Any other call's token. Only a rehearsal counts by it, since that must leave out no call.
  std::string_view other_token{};
  // Names the SDK and the user agent.
  const Request* request = nullptr;
  bool preview = false;

  // Each of these leaves a fact unknown, so that the case covers several calls.
  bool any_client = false;
  bool any_code_login = false;
  bool any_user = false;
  bool any_software = false;
};

// From 0 to 100, by client and lower-cased user. Replicas and releases must agree: never change it.
double percentile_of(std::string_view client_id, std::string_view user);

// False if the rule asks about a user, and the endpoint's calls name none.
// `has_social` says whether the caller may be a client with `social`.
bool asks_only_what_is_named(const RolloutRule& rule, const Endpoint& endpoint, bool has_social);

// A number is never cut short: `Acme/5.1` is the start of 5.1.2, and not of 5.10.
bool starts_with_agent(std::string_view user_agent, std::string_view start);

// How many of the calls that a case stands for.
enum class Match : std::uint8_t { none, some, all };

// Works out each fact once, however many rules ask about it.
class RuleMatcher {
 public:
  RuleMatcher(const Case& call, Time now, bool has_social)
      : call_(call), now_(now), has_social_(has_social) {}

  Match operator()(const RolloutRule& rule);

 private:
  struct Software {
    explicit Software(const Sdk& named)
        : name(named.name), version(Version::parse(named.version)) {}
    [[nodiscard]] bool is_in_range(const RolloutRule& rule) const;

    std::string_view name;
    std::optional<Version> version;
  };

  Match match_software(const RolloutRule& rule);
  Match match_user(const RolloutRule& rule);

  const Case& call_;
  Time now_;
  bool has_social_;
  std::optional<Software> sdk_;
  std::optional<Software> app_;
  std::optional<std::string_view> user_agent_;
  std::optional<double> percentile_;
  const UserList* searched_ = nullptr;
  bool is_listed_ = false;
};

}  // namespace bridge
