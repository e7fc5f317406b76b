#include "rewrite/exchange/graph_api.hpp"

#include <fmt/core.h>
#include <openssl/evp.h>
#include <openssl/hmac.h>

#include <array>
#include <boost/algorithm/hex.hpp>

#include "rewrite/syntax/form.hpp"

namespace bridge {
namespace {

// Nothing of the caller's request goes with it, but for what is in `fields`.
Outgoing graph_get(std::string_view path, std::initializer_list<Field> fields) {
  std::string query;
  for (const auto& [name, value] : fields) append_form_field(query, name, value);
  Outgoing outgoing{{"GET", fmt::format("/{}?{}", path, query), {}, {}}, Destination::facebook};
  outgoing.request.headers.add({"User-Agent", "oidc-bridge"});
  return outgoing;
}

std::string app_token(const FacebookApp& app) {
  return fmt::format("{}|{}", app.id, app.secret.reveal());
}

std::string app_secret_proof(const FacebookApp& app, std::string_view token) {
  const std::string_view key = app.secret.reveal();
  std::array<unsigned char, EVP_MAX_MD_SIZE> digest{};
  unsigned size = 0;
  HMAC(EVP_sha256(), key.data(), static_cast<int>(key.size()),
       reinterpret_cast<const unsigned char*>(token.data()), token.size(), digest.data(), &size);
  std::string proof;
  boost::algorithm::hex_lower(digest.begin(), digest.begin() + size, std::back_inserter(proof));
  return proof;
}

std::string_view graph_error_reason(UpstreamError error) {
  if (error == UpstreamError::timeout) return "facebook_timeout";
  const bool answered = error == UpstreamError::bad_reply || error == UpstreamError::too_large;
  return answered ? "facebook_bad_reply" : "facebook_unreachable";
}

}  // namespace

Outgoing debug_token_request(const FacebookApp& app, std::string_view token) {
  const std::string own = app_token(app);
  return graph_get("debug_token", {{"input_token", token}, {"access_token", own}});
}

Outgoing app_secret_request(const FacebookApp& app) {
  return debug_token_request(app, app_token(app));
}

Outgoing session_token_request(const FacebookApp& app, std::string_view token) {
  return graph_get(
      "oauth/access_token",
      {{"grant_type", "fb_attenuate_token"}, {"client_id", app.id}, {"fb_exchange_token", token}});
}

Outgoing profile_request(const FacebookApp& app, std::string_view token, std::string_view user_id) {
  const std::string proof = app_secret_proof(app, token);
  return graph_get(user_id, {{"fields", "first_name,last_name,name,email"},
                             {"access_token", token},
                             {"appsecret_proof", proof}});
}

GraphReply GraphReply::of(const TenantResult& result) {
  if (!result) return {.reason = graph_error_reason(result.error())};
  constexpr std::size_t max_values = 1000;
  GraphReply reply{.body = Json::parse(result->body, max_values).value_or(Json())};
  const Json& error = reply.body["error"];
  if (result->ok() && error.is_null()) {
    if (reply.body.is_object()) reply.kind = Kind::ok;
    return reply;
  }
  reply.reason = "facebook_error";
  if (result->status >= 500 || result->status == 429) return reply;
  // 101 is an unknown app id. Facebook's rate limits and its own failures have other codes.
  const auto code = error["code"].text();
  if (code == "190") reply.kind = Kind::bad_token;
  if (code == "100" || code == "101") reply.kind = Kind::refused;
  return reply;
}

}  // namespace bridge
