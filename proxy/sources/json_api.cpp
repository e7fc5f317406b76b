#include "proxy/sources/json_api.hpp"

#include <fmt/core.h>

#include "rewrite/model/outcome.hpp"
#include "rewrite/syntax/base64.hpp"
#include "rewrite/syntax/form.hpp"
#include "rewrite/syntax/unicode.hpp"

namespace bridge {
namespace {

constexpr unsigned max_rate_limited_tries = 8;
constexpr unsigned max_failed_tries = 3;
// By default nginx and Apache refuse a request line of over 8 KiB.
constexpr std::size_t longest_url = 8000;

// X-RateLimit-Reset is the time of the next refill.
Duration wait_asked_for(const Reply& reply) {
  Duration wait{};
  if (const auto seconds = parse_number<unsigned>(reply.headers["retry-after"])) {
    wait = std::chrono::seconds(*seconds);
  } else if (const auto reset = parse_number<double>(reply.headers["x-ratelimit-reset"])) {
    wait = from_unix_seconds(*reset) - wall_now() + Duration(10);
  }
  // The two clocks may differ.
  return std::clamp<Duration>(wait, Duration(100), std::chrono::minutes(1));
}

bool names_a_credential(std::string_view name) {
  return std::ranges::any_of(std::array{"auth", "token", "key", "secret", "password", "cookie"},
                             [&](const char* word) { return contains_any_case(name, word); });
}

std::vector<std::string> credentials_of(const ApiServer& server) {
  std::vector<std::string> credentials;
  for (auto [name, value] : server.headers) {
    if (!names_a_credential(name)) continue;
    const bool is_basic = starts_with_any_case(value, "Basic ");
    if (is_basic || starts_with_any_case(value, "Bearer ")) take_until(value, ' ');
    credentials.emplace_back(value);
    if (const auto pair = is_basic ? base64_decode(value) : std::nullopt)
      credentials.push_back(pair->substr(pair->find(':') + 1));
  }
  for (std::string_view rest = server.query; !rest.empty();) {
    auto value = take_until(rest, '&');
    if (names_a_credential(take_until(value, '=')))
      credentials.insert(credentials.end(), {std::string(value), form_decode(value)});
  }
  return credentials;
}

// A server may quote a credential in part, or escaped. Any eight characters of one give it away.
void blank_out(std::string_view credential, std::string_view text, std::vector<bool>& blanked) {
  const std::size_t size = std::min<std::size_t>(credential.size(), 8);
  for (std::size_t at = 0; size > 0 && at + size <= text.size(); ++at) {
    if (credential.find(text.substr(at, size)) != std::string_view::npos)
      std::fill_n(blanked.begin() + static_cast<std::ptrdiff_t>(at), size, true);
  }
}

}  // namespace

bool ApiServer::holds_credential() const { return !credentials_of(*this).empty(); }

Reply JsonApi::fetch_once(const Request& request) {
  if (const auto pause = next_request_ - steady_now(); pause > Duration(0)) {
    const auto what =
        fmt::format("{} for {} at {}", format_duration(std::chrono::ceil<Duration>(pause)),
                    pause_for_, url().authority);
    progress_.show("waiting " + what);
    const Progress::Wait wait(progress_, what);
    std::this_thread::sleep_until(next_request_);
  }
  const Progress::Wait wait(progress_, "for " + url().origin());
  const Limits limits{.reply_size = std::size_t{64} * 1024 * 1024};
  const Target target{server_.origin, limits, server_.timeout};
  auto reply = client_.fetch(target, request);
  // The client repeats only a GET on a connection that proves closed. Our POSTs only read, too.
  if (!reply && request.method == "POST" &&
      reply.error().starts_with(describe(UpstreamError::closed)))
    reply = client_.fetch(target, request);
  if (!reply) throw SourceError(reply.error());
  return std::move(*reply);
}

Request JsonApi::request_for(std::string_view path, const std::vector<Field>& query) const {
  std::string form = server_.query;
  for (const auto& [name, value] : query) append_form_field(form, name, value);
  Request request{"GET",
                  fmt::format("{}{}{}{}", url().path, path, form.empty() ? "" : "?", form),
                  server_.headers,
                  {}};
  request.headers.add("Accept", "application/json");
  return request;
}

Reply JsonApi::fetch_reply(std::string_view path, const std::vector<Field>& query) {
  return fetch_with_retries(request_for(path, query));
}

// GET comes first where it fits, and POST where it does not. A gateway may refuse either.
Reply JsonApi::fetch_long_query(std::string_view path, const std::vector<Field>& query) {
  const Request by_get = request_for(path, query);
  Request by_post = request_for(path, {});
  by_post.method = "POST";
  by_post.headers.add("Content-Type", "application/x-www-form-urlencoded");
  for (const auto& [name, value] : query) append_form_field(by_post.body, name, value);

  const bool fits = by_get.target.size() <= longest_url;
  Reply reply = fetch_with_retries(fits ? by_get : by_post);
  const auto refusals = fits ? std::array{414U, 431U} : std::array{403U, 405U};
  if (std::ranges::count(refusals, reply.status) > 0)
    reply = fetch_with_retries(fits ? by_post : by_get);
  return reply;
}

Reply JsonApi::fetch_with_retries(const Request& request) {
  for (unsigned tries = 1;; ++tries) {
    Reply reply = fetch_once(request);
    const bool again = reply.status == 429 ? tries < max_rate_limited_tries
                                           : reply.status >= 500 && tries < max_failed_tries;
    if (again || reply.headers["x-ratelimit-remaining"] == "0") {
      next_request_ =
          steady_now() + std::max(wait_asked_for(reply), Duration(250) * (again ? tries : 0));
      pause_for_ = reply.status >= 500 ? "another try" : "its rate limit";
    }
    if (!again) return reply;
  }
}

Json JsonApi::get(std::string_view path, const std::vector<Field>& query) {
  return json_of(fetch_reply(path, query));
}

Json JsonApi::json_of(const Reply& reply) const {
  auto json = Json::parse(reply.body);
  if (!reply.ok()) {
    std::string_view said;
    if (json) {
      const Json& error = (*json)["error"];
      said = error.is_object() ? error["message"].string() : error.string();
    } else if (starts_with_any_case(reply.headers["content-type"], "text/plain")) {
      said = trim(reply.body);
    }
    throw SourceError(
        fmt::format("status {}{}{}", reply.status, said.empty() ? "" : ": ", quoted(said)));
  }
  if (!json) throw SourceError("its reply is not JSON");
  return std::move(*json);
}

std::string JsonApi::quoted(std::string_view text) const {
  constexpr std::size_t longest_read = 4096;
  text = text.substr(0, longest_read);
  std::vector<bool> blanked(text.size());
  for (const auto& credential : credentials_of(server_)) blank_out(credential, text, blanked);
  std::string shown;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (!blanked[i]) {
      shown += text[i];
    } else if (i == 0 || !blanked[i - 1]) {
      shown += "[hidden]";
    }
  }
  return printable(shown, 300);
}

}  // namespace bridge
