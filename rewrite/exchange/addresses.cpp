#include "rewrite/exchange/addresses.hpp"

#include "rewrite/syntax/forwarded.hpp"

namespace bridge {
namespace {

// No real route is as long, and each hop is checked against every trusted network.
constexpr std::size_t max_hops = 32;

// The nearest hop first. An entry past `max_hops` is left empty, and so cannot be read.
std::vector<std::string_view> listed_hops(const Headers& headers, std::string_view name) {
  std::vector<std::string_view> lines;
  for (const Field field : headers) {
    if (equals_any_case(field.name, name)) lines.push_back(field.value);
  }
  std::vector<std::string_view> hops;
  for (; !lines.empty(); lines.pop_back()) {
    while (!lines.back().empty() && hops.size() <= max_hops) {
      const auto entry = take_last(lines.back(), ',');
      if (!entry.empty()) hops.push_back(hops.size() < max_hops ? entry : "");
    }
  }
  return hops;
}

// Each trusted hop vouches for the entry to its left. Further left, the caller wrote the list.
void follow_trusted_hops(const CallerPolicy& policy, const Headers& headers, Caller& caller) {
  const Port port =
      policy.address_header == "cloudfront-viewer-address" ? Port::always : Port::maybe;
  for (const auto hop : listed_hops(headers, policy.address_header)) {
    if (!contains(policy.trusted_proxies, caller.address)) return;
    const auto address = hop_address(hop, port);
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
