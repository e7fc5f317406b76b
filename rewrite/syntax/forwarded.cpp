#include "rewrite/syntax/forwarded.hpp"

#include "rewrite/syntax/text.hpp"

namespace bridge {
namespace {

bool is_escaped(std::string_view text, std::size_t at) {
  std::size_t backslashes = 0;
  while (backslashes < at && text[at - backslashes - 1] == '\\') ++backslashes;
  return backslashes % 2 == 1;
}

std::optional<Address> address_before_port(std::string_view text) {
  const auto colon = text.rfind(':');
  if (colon == std::string_view::npos) return std::nullopt;
  const auto port = text.substr(colon + 1);
  // RFC 7239 lets a proxy hide the port behind a name.
  const bool hidden = port.starts_with('_') && is_word(port, "_.-");
  if (!hidden && !parse_number<std::uint16_t>(port)) return std::nullopt;
  return Address::parse(text.substr(0, colon));
}

}  // namespace

std::string_view take_last(std::string_view& list, char separator) {
  bool quoted = false;
  std::size_t start = list.size();
  for (; start > 0 && (quoted || list[start - 1] != separator); --start) {
    if (list[start - 1] == '"' && !is_escaped(list, start - 1)) quoted = !quoted;
  }
  const auto last = list.substr(start);
  list = list.substr(0, start > 0 ? start - 1 : 0);
  return trim(last);
}

std::optional<std::string_view> pair_value(std::string_view entry, std::string_view name) {
  std::optional<std::string_view> found;
  while (!entry.empty()) {
    auto value = take_last(entry, ';');
    const bool is_it = equals_any_case(trim(take_until(value, '=')), name);
    value = trim(value);
    const bool quoted = value.size() >= 2 && value.starts_with('"') && value.ends_with('"');
    // Either error may mean that a proxy copied a caller's text without escaping it.
    if ((is_it && found) || (!quoted && value.find('"') != std::string_view::npos))
      return std::nullopt;
    if (is_it) found = quoted ? value.substr(1, value.size() - 2) : value;
  }
  return found;
}

std::optional<Address> hop_address(std::string_view entry, Port port) {
  const bool has_pairs = entry.find('=') != std::string_view::npos;
  const auto text = has_pairs ? pair_value(entry, "for").value_or("") : entry;
  auto address = port == Port::always ? address_before_port(text) : std::nullopt;
  if (!address) address = Address::parse(text);
  return address ? address : address_before_port(text);
}

}  // namespace bridge
