// One rule of `legacy.rollout`: the calls that it matches, and the mode that it gives them.
#pragma once

#include <memory>
#include <optional>
#include <set>
#include <string>
#include <unordered_set>
#include <vector>

#include "rewrite/model/mode.hpp"
#include "rewrite/model/sdk_versions.hpp"
#include "rewrite/syntax/time.hpp"

namespace bridge {

// Each name as `plain_username` spells it.
using UserList = std::unordered_set<std::string>;

struct RolloutRule {
  std::string name;
  // Of all that it does to a client that it lists.
  std::size_t hash = 0;
  Mode mode = Mode::observe;
  // Empty for `legacy.rejection.description`.
  std::string description;
  bool old_endpoints = true;

  // The conditions. One that is empty holds for every call.
  std::set<std::string, std::less<>> clients;
  std::vector<std::string> endpoints;
  // Rules that name one file share its list.
  std::shared_ptr<const UserList> users;
  std::optional<double> percent;
  std::string sdk;
  std::vector<std::string> apps;
  // Of the SDK or the app, whichever the rule names.
  std::optional<Version> at_least;
  std::optional<Version> below;
  std::string user_agent;
  std::optional<Time> from;
  std::optional<Time> until;
};

}  // namespace bridge
