// Compares headers' names as the most lenient server would: some read `_` as `-`.
#pragma once

#include "rewrite/syntax/text.hpp"

namespace bridge {

constexpr bool is_named(std::string_view name, std::string_view lower_case) {
  return name.size() == lower_case.size() &&
         std::equal(name.begin(), name.end(), lower_case.begin(),
                    [](char a, char b) { return lower(a) == b || (a == '_' && b == '-'); });
}

constexpr bool is_any_of(std::string_view name, std::initializer_list<std::string_view> names) {
  return std::ranges::any_of(names, [&](auto candidate) { return is_named(name, candidate); });
}

constexpr bool starts_as_any_of(std::string_view name,
                                std::initializer_list<std::string_view> prefixes) {
  return std::ranges::any_of(
      prefixes, [&](auto prefix) { return is_named(name.substr(0, prefix.size()), prefix); });
}

}  // namespace bridge
