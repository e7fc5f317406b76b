#include "config/url.hpp"

#include <fmt/core.h>

#include <boost/url/parse.hpp>

#include "rewrite/syntax/text.hpp"

namespace bridge {

tl::expected<Url, std::string> Url::parse(std::string_view text) {
  using Error = tl::unexpected<std::string>;
  const bool tls = starts_with_any_case(text, "https://");
  if (!tls && !starts_with_any_case(text, "http://")) {
    return Error("must start with https:// or http://");
  }
  const auto parsed = boost::urls::parse_uri(text);
  // Boost takes what follows a bad port for the path, as in https://host:44x3.
  if (!parsed || (!parsed->encoded_path().empty() && !parsed->is_path_absolute()))
    return Error("is not a valid URL");
  if (parsed->has_userinfo()) return Error("must not hold a user name or password");
  if (parsed->has_query() || parsed->has_fragment()) return Error("must have no query or fragment");
  // Boost's port_number() turns some numbers over 65535 into another port.
  const std::string_view port(parsed->port().data(), parsed->port().size());
  if (!port.empty() && parse_number<std::uint16_t>(port).value_or(0) == 0) {
    return Error("must have a port from 1 to 65535");
  }

  Url url;
  url.tls = tls;
  url.host = lower(parsed->host_address());
  if (!is_word(url.host, "-_.:")) return Error("must name a host");
  const std::uint16_t usual_port = tls ? 443 : 80;
  url.port = parse_number<std::uint16_t>(port).value_or(usual_port);
  url.authority =
      url.host.find(':') == std::string::npos ? url.host : fmt::format("[{}]", url.host);
  if (url.port != usual_port) url.authority += ":" + std::to_string(url.port);
  url.path.assign(parsed->encoded_path().data(), parsed->encoded_path().size());
  while (url.path.ends_with('/')) url.path.pop_back();
  return url;
}

bool Url::is_loopback() const {
  const auto address = Address::parse(host);
  return address ? address->is_loopback() : host == "localhost";
}

std::string Url::origin() const {
  return fmt::format("{}{}", tls ? "https://" : "http://", authority);
}

std::optional<SocketAddress> SocketAddress::parse(std::string_view text) {
  const auto colon = text.rfind(':');
  if (colon == std::string_view::npos) return std::nullopt;
  const auto port = parse_number<std::uint16_t>(text.substr(colon + 1));
  const auto host = text.substr(0, colon);
  if (!port || (host.find(':') != std::string_view::npos && !host.ends_with(']'))) {
    return std::nullopt;
  }
  if (equals_any_case(host, "localhost")) return loopback(*port);
  const auto address = Address::parse(host.empty() ? "0.0.0.0" : host);
  if (!address) return std::nullopt;
  return SocketAddress{*address, *port};
}

SocketAddress SocketAddress::loopback(std::uint16_t port) {
  constexpr std::array<std::uint8_t, 4> localhost{127, 0, 0, 1};
  return {Address::from_bytes(localhost), port};
}

std::string SocketAddress::to_string() const {
  const auto host = address.to_string();
  return fmt::format("{}:{}", address.is_v4() ? host : "[" + host + "]", port);
}

bool is_uri(std::string_view text, Fragment fragment) {
  const auto parsed = boost::urls::parse_uri(text);
  return parsed && (fragment == Fragment::allowed || !parsed->has_fragment());
}

}  // namespace bridge
