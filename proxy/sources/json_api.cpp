#include "proxy/sources/json_api.hpp"

#include <stdexcept>

#include "rewrite/syntax/unicode.hpp"

namespace bridge {

JsonApi::JsonApi(const Url& base, const Access& access)
    : origin_(make_origin(base, access.ca_certificates)), access_(access) {}

Json JsonApi::get(std::string_view path_and_query) {
  Request request{"GET", concat({origin_->url.path, path_and_query}), {}, {}};
  request.headers.add("Accept", "application/json");
  if (access_.bearer_token) {
    request.headers.add("Authorization", concat({"Bearer ", access_.bearer_token->reveal()}));
  }
  const Limits limits{.reply_size = std::size_t{64} * 1024 * 1024};
  const Target target{origin_, limits, std::chrono::minutes(1)};
  const auto reply = client_.loop.run(fetch(client_.pool, target, request));
  if (!reply) throw std::runtime_error(reply.error());

  auto json = Json::parse(reply->body);
  if (!reply->ok()) {
    const auto detail = json ? printable((*json)["error"].string()) : "";
    throw std::runtime_error(
        concat({"status ", std::to_string(reply->status), detail.empty() ? "" : ": ", detail}));
  }
  if (!json) throw std::runtime_error("its reply is not JSON");
  return std::move(*json);
}

}  // namespace bridge
