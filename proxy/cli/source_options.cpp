#include "proxy/cli/source_options.hpp"

#include <openssl/evp.h>

#include <fstream>

#include "config/pem.hpp"
#include "rewrite/syntax/form.hpp"
#include "rewrite/syntax/unicode.hpp"

namespace bridge {
namespace {

// A pipe will do, so that a secret need not touch the disk. The path is shown only if it is like
// one, since people paste the secret itself in its place.
std::string text_in(std::string_view flag, const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  std::string content(std::size_t{1024} * 1024, '\0');
  if (file) file.read(content.data(), static_cast<std::streamsize>(content.size()));
  if (!file.eof()) {
    const auto why = file ? "larger than 1 MiB" : std::generic_category().message(errno);
    const bool like_a_path = path.find('/') != std::string::npos && path.size() < 200 &&
                             path.find(':') == std::string::npos;
    throw UsageError(concat({flag, " cannot be read: ", like_a_path ? path + ": " : "", why}));
  }
  content.resize(static_cast<std::size_t>(file.gcount()));
  return decode_text(content);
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
  // Only a JWT is long enough to be wrapped. Two other lines are two things.
  if (token.starts_with("eyJ") && std::ranges::count(token, '.') == 2)
    std::erase_if(token, is_space);
  return token;
}

std::string basic_authorization(std::string_view user_and_password) {
  std::string encoded(((user_and_password.size() + 2) / 3 * 4) + 1, '\0');
  encoded.resize(static_cast<std::size_t>(
      EVP_EncodeBlock(reinterpret_cast<unsigned char*>(encoded.data()),
                      reinterpret_cast<const unsigned char*>(user_and_password.data()),
                      static_cast<int>(user_and_password.size()))));
  return "Basic " + encoded;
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

std::string authorization_of(const PrometheusOptions& options) {
  if (!options.token_file.empty()) {
    return concat({"Bearer ", token_in("--prometheus-token-file", options.token_file).reveal()});
  }
  if (options.basic_auth_file.empty()) return {};
  const auto line = parse_secret(text_in("--prometheus-basic-auth-file", options.basic_auth_file));
  if (!line || line->reveal().find(':') == std::string_view::npos) {
    throw UsageError("--prometheus-basic-auth-file must hold one line: user:password");
  }
  return basic_authorization(line->reveal());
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

// People copy matchers with their braces.
std::string selector_of(std::string_view text) {
  text = trim(text);
  if (text.starts_with('{') && text.ends_with('}')) text = text.substr(1, text.size() - 2);
  return std::string(text);
}

}  // namespace

Url url_of(std::string_view flag, const std::string& text, std::string_view usual_scheme) {
  const auto url = Url::parse(
      text.find("://") == std::string::npos ? concat({usual_scheme, "://", text}) : text);
  if (!url) throw UsageError(concat({flag, " ", url.error()}));
  return *url;
}

Secret token_in(std::string_view flag, const std::string& path) {
  auto token = parse_secret(bare_token(text_in(flag, path)));
  if (!token) throw UsageError(concat({flag, " holds no token: ", token.error()}));
  return std::move(*token);
}

std::string certificates_in(std::string_view flag, const std::string& path) {
  if (path.empty()) return {};
  std::string pem = text_in(flag, path);
  if (parse_certificates(pem).empty()) {
    throw UsageError(concat({flag, " must hold whole PEM certificates"}));
  }
  return pem;
}

std::deque<Prometheus> prometheus_stores(const PrometheusOptions& options) {
  const auto certificates = certificates_in("--prometheus-ca-file", options.ca_file);
  const auto shared_authorization = authorization_of(options);
  const Headers headers = extra_headers(options.headers);
  std::deque<Prometheus> stores;
  for (std::string url : options.urls) {
    const auto own = take_user_and_password(url);
    Server server{make_origin(url_of("--prometheus", url), certificates), headers};
    const auto authorization = own.empty() ? shared_authorization : basic_authorization(own);
    if (!authorization.empty()) server.headers.add("Authorization", authorization);
    stores.emplace_back(std::move(server), selector_of(options.selector));
  }
  return stores;
}

}  // namespace bridge
