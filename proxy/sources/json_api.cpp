#include "proxy/sources/json_api.hpp"

#include "rewrite/syntax/form.hpp"
#include "rewrite/syntax/unicode.hpp"

namespace bridge {

Reply JsonApi::fetch_reply(std::string_view path, const std::vector<Field>& query) {
  std::string form;
  for (const auto& [name, value] : query) append_form_field(form, name, value);
  Request request{
      "GET", concat({url().path, path, form.empty() ? "" : "?", form}), server_.headers, {}};
  request.headers.add("Accept", "application/json");
  const Limits limits{.reply_size = std::size_t{64} * 1024 * 1024};
  const Target target{server_.origin, limits, std::chrono::minutes(2)};
  auto reply = client_.fetch(target, request);
  if (!reply) throw SourceError(reply.error());
  return std::move(*reply);
}

Json JsonApi::get(std::string_view path, const std::vector<Field>& query) {
  return json_of(fetch_reply(path, query));
}

Json json_of(const Reply& reply) {
  auto json = Json::parse(reply.body);
  if (!reply.ok()) {
    const auto detail = json ? printable((*json)["error"].string()) : "";
    throw SourceError(
        concat({"status ", std::to_string(reply.status), detail.empty() ? "" : ": ", detail}));
  }
  if (!json) throw SourceError("its reply is not JSON");
  return std::move(*json);
}

}  // namespace bridge
