#include "rewrite/exchange/addresses.hpp"

namespace bridge {
namespace {

// An element of `Forwarded` (RFC 7239) wraps its address; in other headers it is the address.
std::string_view address_text(std::string_view element) {
  for (auto rest = element; !rest.empty();) {
    const auto pair = trim(take_until(rest, ';'));
    if (starts_with_any_case(pair, "for=")) return pair.substr(4);
  }
  return element;
}

std::vector<std::string_view> listed_hops(const Headers& headers, std::string_view name) {
  std::vector<std::string_view> hops;
  for (Field field : headers) {
    if (!equals_any_case(field.name, name)) continue;
    while (!field.value.empty()) {
      const auto element = trim(take_until(field.value, ','));
      if (!element.empty()) hops.push_back(address_text(element));
    }
  }
  return hops;
}

// Each trusted hop vouches for the entry to its left. Further left, the caller wrote the list.
void follow_trusted_hops(const CallerPolicy& policy, const Headers& headers, Caller& caller) {
  auto hops = listed_hops(headers, policy.address_header);
  for (; !hops.empty() && contains(policy.trusted_proxies, caller.address); hops.pop_back()) {
    const auto address = Address::parse(hops.back());
    if (!address) {
      caller.obscured = true;
      return;
    }
    caller.address = *address;
  }
}

}  // namespace

Caller identify_caller(const CallerPolicy& policy, const Address& peer, const Headers& headers) {
  Caller caller{.address = peer, .end_user = peer};
  if (contains(policy.trusted_proxies, peer)) {
    follow_trusted_hops(policy, headers, caller);
  } else {
    caller.obscured = headers.count(policy.address_header) > 0;
  }
  caller.end_user = caller.address;
  if (caller.is_in(policy.trusted_backends)) {
    caller.end_user = claimed_end_user(headers).value_or(caller.address);
  }
  return caller;
}

std::optional<Address> claimed_end_user(const Headers& headers) {
  if (headers.count("auth0-forwarded-for") != 1) return std::nullopt;
  return Address::parse(headers["auth0-forwarded-for"]);
}

}  // namespace bridge
