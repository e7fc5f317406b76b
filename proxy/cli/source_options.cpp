#include "proxy/cli/source_options.hpp"

#include <fmt/core.h>

#include <fstream>
#include <iostream>

#include "config/pem.hpp"
#include "proxy/sources/sources.hpp"
#include "rewrite/syntax/base64.hpp"
#include "rewrite/syntax/form.hpp"
#include "rewrite/syntax/unicode.hpp"

namespace bridge {
namespace {

// A pipe will do, so that a secret need not touch the disk. An error shows the path only if it
// looks like one, since people paste the secret itself in its place.
std::string bytes_in(std::string_view flag, const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  std::string content(std::size_t{1024} * 1024, '\0');
  if (file) file.read(content.data(), static_cast<std::streamsize>(content.size()));
  if (!file.eof()) {
    const auto why = file ? "larger than 1 MiB" : std::generic_category().message(errno);
    const bool like_a_path = path.find('/') != std::string::npos && path.size() < 200 &&
                             path.find(':') == std::string::npos;
    throw UsageError(
        fmt::format("{} cannot be read: {}{}", flag, like_a_path ? path + ": " : "", why));
  }
  content.resize(static_cast<std::size_t>(file.gcount()));
  return content;
}

std::string text_in(std::string_view flag, const std::string& path) {
  return decode_text(bytes_in(flag, path));
}

std::string_view without_quotes(std::string_view text) {
  text = trim(text);
  const bool quoted =
      text.size() >= 2 && text.front() == text.back() && (text[0] == '"' || text[0] == '\'');
  return quoted ? text.substr(1, text.size() - 2) : text;
}

std::string bare_token(std::string_view text) {
  if (const auto json = Json::parse(text); json && json->is_object()) {
    return std::string((*json)["access_token"].string());
  }
  text = trim(text);
  // An equals sign at the end is base64's padding.
  const auto name = text.substr(0, text.find('='));
  const bool assigned = text.find_first_not_of('=', name.size()) != std::string_view::npos &&
                        is_word(name, "_ ") && contains_any_case(name, "token");
  if (assigned) text.remove_prefix(name.size() + 1);
  for (const std::string_view prefix : {"authorization:", "bearer "}) {
    text = without_quotes(text);
    if (starts_with_any_case(text, prefix)) text.remove_prefix(prefix.size());
  }
  std::string token(without_quotes(text));
  // Only a JWT is long enough to be wrapped. Any other text on two lines is not one token.
  if (token.starts_with("eyJ") && std::ranges::count(token, '.') == 2)
    std::erase_if(token, is_space);
  return token;
}

std::string basic_authorization(std::string_view user_and_password) {
  return "Basic " + base64_encode(user_and_password);
}

// Removes `user:password@` from a URL, and gives it.
std::string take_user_and_password(std::string& url) {
  const auto scheme_end = url.find("://");
  const auto start = scheme_end == std::string::npos ? 0 : scheme_end + 3;
  const auto at = url.rfind('@', url.find('/', start));
  if (at == std::string::npos || at < start) return {};
  std::string taken = percent_decode(url.substr(start, at - start));
  url.erase(start, at + 1 - start);
  return taken;
}

// Removes `?name=value` from a URL, and gives it as it may be sent.
std::string take_query(std::string& url) {
  const auto start = url.find('?', url.rfind('@', url.find('/', url.find("://") + 3)) + 1);
  if (start == std::string::npos) return {};
  std::string query;
  for (auto rest = std::string_view(url).substr(start + 1); !rest.empty();) {
    auto value = take_until(rest, '&');
    const auto name = form_decode(take_until(value, '='));
    if (is_one_of(name, std::array{"query", "time", "start", "end", "step"}))
      throw UsageError(fmt::format("--prometheus must not set {}: each query has its own", name));
    if (!name.empty()) append_form_field(query, name, form_decode(value));
  }
  url.erase(start);
  return query;
}

Secret user_and_password_in(std::string_view flag, const std::string& path) {
  auto line = parse_secret(text_in(flag, path));
  if (!line || line->reveal().find(':') == std::string_view::npos) {
    throw UsageError(fmt::format("{} must hold one line: user:password", flag));
  }
  return std::move(*line);
}

std::string authorization_of(const PrometheusOptions& options) {
  if (!options.token_file.empty()) {
    return fmt::format("Bearer {}",
                       token_in("--prometheus-token-file", options.token_file).reveal());
  }
  if (options.basic_auth_file.empty()) return {};
  return basic_authorization(
      user_and_password_in("--prometheus-basic-auth-file", options.basic_auth_file).reveal());
}

Headers extra_headers(const std::vector<std::string>& given) {
  Headers headers;
  for (const auto& one : given) {
    const auto text = one.starts_with('@') ? text_in("--prometheus-header", one.substr(1)) : one;
    for (std::string_view lines = trim(text); !lines.empty(); lines = trim(lines)) {
      auto value = take_until(lines, '\n');
      const auto name = trim(take_until(value, ':'));
      if (!is_word(name, "-_") || trim(value).empty()) {
        throw UsageError("--prometheus-header must be 'NAME: VALUE', or @FILE with such lines");
      }
      headers.add(name, trim(value));
    }
  }
  return headers;
}

std::optional<EgressProxy> egress_of(const ReportOptions& options) {
  if (options.tenant_proxy.empty()) {
    if (const auto variable = proxy_variable(); !variable.empty()) {
      std::cerr << "oidc-bridge: warning: " << variable << " is not used; see --tenant-proxy\n";
    }
    return std::nullopt;
  }
  auto proxy = EgressProxy::parse(options.tenant_proxy);
  if (!proxy) throw UsageError("--tenant-proxy " + proxy.error());
  if (const auto& path = options.tenant_proxy_credentials_file; !path.empty()) {
    constexpr std::string_view flag = "--tenant-proxy-credentials-file";
    const auto error = proxy->set_credentials(user_and_password_in(flag, path));
    if (error) throw UsageError(fmt::format("{} {}", flag, *error));
  }
  return std::move(*proxy);
}

// People copy matchers with their braces.
std::string selector_of(std::string_view text) {
  text = trim(text);
  if (text.starts_with('{') && text.ends_with('}')) text = text.substr(1, text.size() - 2);
  return std::string(text);
}

}  // namespace

Url url_of(std::string_view flag, const std::string& text, std::string_view usual_scheme) {
  const auto url = Url::parse(
      text.find("://") == std::string::npos ? fmt::format("{}://{}", usual_scheme, text) : text);
  if (!url) throw UsageError(fmt::format("{} {}", flag, url.error()));
  return *url;
}

Secret token_in(std::string_view flag, const std::string& path) {
  auto token = parse_secret(bare_token(text_in(flag, path)));
  if (!token) throw UsageError(fmt::format("{} holds no token: {}", flag, token.error()));
  return std::move(*token);
}

std::string certificates_in(std::string_view flag, const std::string& path) {
  if (path.empty()) return {};
  std::string saved = bytes_in(flag, path);
  if (const auto read = read_certificates(saved); !read) {
    throw UsageError(fmt::format("{} {}", flag, read.error()));
  }
  return saved;
}

OriginPtr tenant_origin(const ReportOptions& options) {
  Url url = url_of("--tenant", options.tenant, "https");
  if (!url.path.empty() && !url.path.starts_with("/api/v2")) {
    throw UsageError("--tenant must be the tenant's address alone, as in example.eu.auth0.com");
  }
  url.path.clear();
  return make_origin(url, certificates_in("--tenant-ca-file", options.tenant_ca_file),
                     egress_of(options));
}

std::vector<Url> admin_urls(const std::vector<std::string>& given) {
  std::vector<Url> admins;
  for (const auto& text : given) {
    const Url admin = admin_base(url_of("--admin", text));
    if (std::ranges::find(admins, admin) == admins.end()) admins.push_back(admin);
  }
  return admins;
}

std::deque<Prometheus> prometheus_stores(const PrometheusOptions& options, Progress& progress) {
  const auto certificates = certificates_in("--prometheus-ca-file", options.ca_file);
  const auto shared_authorization = authorization_of(options);
  const Headers headers = extra_headers(options.headers);
  std::deque<Prometheus> stores;
  for (std::string url : options.urls) {
    const auto query = take_query(url);
    const auto own = take_user_and_password(url);
    ApiServer server{make_origin(url_of("--prometheus", url), certificates), headers, query};
    const auto authorization = own.empty() ? shared_authorization : basic_authorization(own);
    if (!authorization.empty()) server.headers.add("Authorization", authorization);
    const Url& place = server.origin->url;
    if (!place.tls && !place.is_loopback() && server.holds_credential()) {
      std::cerr << "oidc-bridge: warning: the credentials for " << place.origin()
                << " travel unencrypted: use https://\n";
    }
    stores.emplace_back(std::move(server), selector_of(options.selector), progress);
  }
  return stores;
}

}  // namespace bridge
