#include "config/egress_proxy.hpp"

#include <cstdlib>

#include "rewrite/syntax/text.hpp"

namespace bridge {

tl::expected<EgressProxy, std::string> EgressProxy::parse(std::string_view text) {
  using Error = tl::unexpected<std::string>;
  if (!starts_with_any_case(text, "http://")) return Error("must be written http://host:port");
  if (text.find('@') != std::string_view::npos) {
    return Error("must not hold a user name or password: put them in the credentials file");
  }
  auto url = Url::parse(text);
  if (!url) return Error(url.error());
  if (!url->path.empty()) return Error("must have no path");
  return EgressProxy{std::move(*url)};
}

std::optional<std::string> EgressProxy::set_credentials(const Secret& given) {
  if (given.reveal().find(':') == std::string_view::npos) return "must hold user:password";
  credentials = given;
  return std::nullopt;
}

bool EgressProxy::operator==(const EgressProxy& other) const {
  const auto text = [](const auto& secret) { return secret ? secret->reveal() : ""; };
  return url == other.url && text(credentials) == text(other.credentials);
}

std::string_view proxy_variable() {
  for (const char* const name : {"HTTPS_PROXY", "https_proxy", "ALL_PROXY", "all_proxy"}) {
    // NOLINTNEXTLINE(concurrency-mt-unsafe): nothing in the process changes the environment.
    const char* const value = std::getenv(name);
    if (value != nullptr && *value != '\0') return name;
  }
  return {};
}

}  // namespace bridge
