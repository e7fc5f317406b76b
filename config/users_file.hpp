// Reads a list of usernames as people save one. No error or warning repeats a name.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "rewrite/model/rollout_rule.hpp"

namespace bridge {

constexpr std::size_t max_users_file_size = std::size_t{8} * 1024 * 1024;

struct UsersFile {
  UserList users;
  // Each starts "line N". Only the first line with each kind of problem is named.
  std::vector<std::string> errors;
  std::vector<std::string> warnings;
};

UsersFile parse_users(std::string_view utf8);

}  // namespace bridge
