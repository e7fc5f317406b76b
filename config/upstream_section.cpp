// The upstream section: where the tenant is, and how it is trusted.
#include <fmt/core.h>

#include "config/sections.hpp"

namespace bridge {
namespace {

std::optional<Url> read_url(const Value& value, bool allow_http) {
  const auto written = value.text();
  if (!written) return std::nullopt;
  auto url = Url::parse(*written);
  if (!url) {
    value.fault(url.error());
    return std::nullopt;
  }
  if (!url->path.empty()) value.fault("must have no path");
  if (!url->tls && !url->is_loopback()) {
    if (allow_http) {
      value.warn("is http://: codes, secrets and tokens cross the network in clear");
    } else {
      value.fault("must be https://, unless it is loopback or upstream.allow_http is true");
    }
  }
  return std::move(*url);
}

void read_custom_domain(const Value& value, bool allow_http, Settings& settings) {
  constexpr std::array<std::string_view, 4> address_headers{"x-forwarded-for", "true-client-ip",
                                                            "cf-connecting-ip", "x-azure-clientip"};
  Section section(value);
  if (value) section["api_key_file"].require();
  auto api_key = section["api_key_file"].secret_from_file();
  const auto header = section["client_ip_header"].index_among(address_headers);
  const auto& tenant_url = settings.upstream.tenant_url =
      read_url(section["tenant_url"], allow_http);
  if (value && !section["tenant_url"]) {
    value.warn("has no tenant_url: a custom domain does not serve /tokeninfo or /delegation");
  }
  if (!api_key) return;
  settings.policy.custom_domain = {std::move(*api_key),
                                   std::string(address_headers.at(header.value_or(0))),
                                   tenant_url ? tenant_url->origin() + "/" : ""};
}

// Unlike the tenant's, it is never in clear: each request's URL holds the app's secret.
void read_facebook_url(const Value& value, Settings& settings) {
  auto url = Url::parse(value.text().value_or("https://graph.facebook.com/v23.0"));
  const bool is_used = std::ranges::any_of(settings.policy.clients, [](const auto& client) {
    return client.second.social.has(Provider::facebook);
  });
  if (!url) {
    value.fault(url.error());
  } else if (!url->tls && !url->is_loopback()) {
    value.fault("must be https://, unless it is loopback");
  } else if (is_used) {
    settings.upstream.facebook_url = std::move(*url);
  } else if (value) {
    value.warn("does nothing: no client has social.facebook");
  }
}

std::optional<EgressProxy> read_proxy(Section& section) {
  const Value url = section["proxy"];
  const Value credentials = section["proxy_credentials_file"];
  const auto secret = credentials.is_excused_file() ? std::nullopt : credentials.secret_from_file();
  if (!url && credentials) credentials.fault("needs upstream.proxy");
  if (const auto variable = proxy_variable(); !url && !variable.empty()) {
    url.warn(
        fmt::format("is not set, and {} is not read: the tenant is called directly", variable));
  }
  const auto written = url.text();
  if (!written) return std::nullopt;
  auto proxy = EgressProxy::parse(*written);
  if (!proxy) {
    url.fault(proxy.error());
    return std::nullopt;
  }
  if (const auto fault = secret ? proxy->set_credentials(*secret) : std::nullopt)
    credentials.fault(*fault);
  return std::move(*proxy);
}

}  // namespace

void read_upstream(const Value& value, Settings& settings) {
  Section section(value);
  UpstreamSettings& upstream = settings.upstream;
  const bool allow_http = section["allow_http"].boolean().value_or(false);
  section["url"].require();
  set(upstream.url, read_url(section["url"], allow_http));
  settings.policy.upstream_origin = upstream.url.origin();
  set(upstream.timeout, section["timeout"].duration(Duration(1), std::chrono::hours(1)));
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
