// The upstream section: where the tenant is, and how it is trusted.
#include <fmt/core.h>

#include "config/sections.hpp"

namespace bridge {
namespace {

std::optional<Url> read_url(const Value& value, bool allow_http) {
  auto url = value.get<Url>();
  if (url && !url->tls && !url->is_loopback()) {
    if (allow_http) {
      value.warn("is http://: codes, secrets and tokens cross the network in clear");
    } else {
      value.error("must be https://, unless it is loopback or upstream.allow_http is true");
    }
  }
  return url;
}

void read_custom_domain(const Value& section, bool allow_http, Settings& settings) {
  auto api_key = section["api_key_file"].secret_from_file();
  const auto& tenant_url = settings.upstream.tenant_url =
      read_url(section["tenant_url"], allow_http);
  if (section && !section["tenant_url"]) {
    section.warn("has no tenant_url: a custom domain does not serve /tokeninfo or /delegation");
  }
  if (!api_key) return;
  settings.policy.custom_domain = {std::move(*api_key),
                                   section["client_ip_header"].text().value_or("x-forwarded-for"),
                                   tenant_url ? tenant_url->origin() + "/" : ""};
}

void read_facebook_url(const Value& value, Settings& settings) {
  const bool is_used = std::ranges::any_of(settings.policy.clients, [](const auto& client) {
    return client.second.social.has(Provider::facebook);
  });
  if (is_used) {
    settings.upstream.facebook_url =
        value.get<Url>().value_or(Url::parse(default_facebook_url).value());
  } else if (value.get<Url>()) {
    value.warn("does nothing: no client has social.facebook");
  }
}

std::optional<EgressProxy> read_proxy(const Value& section) {
  const Value url = section["proxy"];
  const Value credentials = section["proxy_credentials_file"];
  const auto secret =
      credentials.skips_secret_file() ? std::nullopt : credentials.secret_from_file();
  if (!url && credentials) credentials.error("needs upstream.proxy");
  if (const auto variable = proxy_variable(); !url && !variable.empty()) {
    url.warn(
        fmt::format("is not set, and {} is not read: the tenant is called directly", variable));
  }
  auto proxy = url.get<EgressProxy>();
  if (const auto error = proxy && secret ? proxy->set_credentials(*secret) : std::nullopt)
    credentials.error(*error);
  return proxy;
}

}  // namespace

void read_upstream(const Value& section, Settings& settings) {
  UpstreamSettings& upstream = settings.upstream;
  const bool allow_http = section["allow_http"].get<bool>().value_or(false);
  upstream.url = read_url(section["url"], allow_http).value_or(Url());
  settings.policy.upstream_origin = upstream.url.origin();
  section["timeout"].read(upstream.timeout);
  read_custom_domain(section["custom_domain"], allow_http, settings);
  read_facebook_url(section["facebook_url"], settings);

  upstream.proxy = read_proxy(section);

  if (const auto pem = section["ca_file"].certificates()) {
    upstream.ca_certificates = *pem;
    if (!upstream.url.tls && !upstream.tenant_url) {
      section["ca_file"].warn("does nothing: upstream.url is http://");
    }
  }
  if (section["url"] && !section["custom_domain"]) {
    section["url"].warn(
        "is no custom domain, so the tenant sees all public clients (mobile and browser apps) at "
        "the proxy's address: they share 50 code requests an hour, and ten bad tries by anyone "
        "block a user");
  }
}

}  // namespace bridge
