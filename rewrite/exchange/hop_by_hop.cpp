#include "rewrite/exchange/hop_by_hop.hpp"

#include "rewrite/syntax/header_name.hpp"

namespace bridge {
namespace {

bool sorts_before(std::string_view a, std::string_view b) {
  if (a.size() != b.size()) return a.size() < b.size();
  return std::ranges::lexicographical_compare(a, b,
                                              [](char x, char y) { return lower(x) < lower(y); });
}

}  // namespace

HopByHop::HopByHop(const Headers& headers) {
  for (const auto [name, value] : headers) {
    if (is_named(name, "connection") && !is_any_of(value, {"keep-alive", "close"}))
      note_listed(headers, value);
  }
}

void HopByHop::note_listed(const Headers& headers, std::string_view list) {
  if (names_.empty()) {
    for (const Field field : headers) names_.push_back({field.name});
    std::ranges::sort(names_, sorts_before, &Name::text);
  }
  while (!list.empty()) {
    const auto token = trim(take_until(list, ','));
    const std::size_t found = token.empty() ? names_.size() : find(token);
    if (found < names_.size()) names_[found].listed = true;
  }
}

std::size_t HopByHop::find(std::string_view name) const {
  const auto found = std::ranges::lower_bound(names_, name, sorts_before, &Name::text);
  const bool present = found != names_.end() && equals_any_case(found->text, name);
  return present ? static_cast<std::size_t>(found - names_.begin()) : names_.size();
}

bool HopByHop::includes(std::string_view name) const {
  if (is_any_of(name, {"connection", "keep-alive", "proxy-connection", "proxy-authenticate",
                       "proxy-authorization", "te", "trailer", "transfer-encoding", "upgrade",
                       "content-length"})) {
    return true;
  }
  if (names_.empty()) return false;
  const std::size_t found = find(name);
  return found < names_.size() && names_[found].listed;
}

}  // namespace bridge
