// The words for an enum's values, which are the enumerators' own names. Such an enum is declared
// with NAMED_ENUM. Users read and write these words, so an enumerator cannot be renamed.
#pragma once

#include <algorithm>
#include <array>
#include <boost/describe/enum.hpp>
#include <boost/describe/enumerators.hpp>
#include <cstdint>
#include <optional>
#include <string_view>

#define NAMED_ENUM(Name, ...) BOOST_DEFINE_FIXED_ENUM_CLASS(Name, std::uint8_t, __VA_ARGS__)

namespace bridge {

template <class Enum>
concept NamedEnum = boost::describe::has_describe_enumerators<Enum>::value;

template <template <class...> class List, class... Enumerator>
constexpr auto names_in_list(List<Enumerator...> /*list*/) {
  return std::array{std::string_view(Enumerator::name)...};
}

// In the order of their values.
template <NamedEnum Enum>
inline constexpr auto names_of = names_in_list(boost::describe::describe_enumerators<Enum>());

template <NamedEnum Enum>
constexpr std::string_view name_of(Enum value) {
  return names_of<Enum>.at(static_cast<std::size_t>(value));
}

template <NamedEnum Enum>
constexpr std::optional<Enum> enum_named(std::string_view name) {
  const auto* const found = std::ranges::find(names_of<Enum>, name);
  if (found == names_of<Enum>.end()) return std::nullopt;
  return static_cast<Enum>(found - names_of<Enum>.begin());
}

}  // namespace bridge
