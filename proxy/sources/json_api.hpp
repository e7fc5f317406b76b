// The client of every source: it reads JSON from under one base URL. It keeps within a rate limit,
// retries a busy server, says what it waits for, and never prints a credential. A redirect is never
// followed, so credentials go nowhere else.
#pragma once

#include <stdexcept>

#include "proxy/sources/progress.hpp"
#include "proxy/upstream/command_client.hpp"

namespace bridge {

// A source could not be read. The text names the cause, and holds no credential.
struct SourceError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// Where a server is, and the credentials to send it.
struct ApiServer {
  [[nodiscard]] bool holds_credential() const;

  OriginPtr origin;
  Headers headers{};
  // Encoded. It goes with every request.
  std::string query{};
  Duration timeout = std::chrono::minutes(2);
};

// For one thread at a time.
class JsonApi {
 public:
  JsonApi(ApiServer server, Progress& progress) : server_(std::move(server)), progress_(progress) {}

  // A client of the same server, for another thread.
  [[nodiscard]] JsonApi another() const { return {server_, progress_}; }

  // The last reply that the server gives. Throws SourceError if it gives none.
  Reply fetch_reply(std::string_view path, const std::vector<Field>& query = {});
  // The same for a query that the server also takes as a POSTed form, as Prometheus does. It is
  // POSTed if it is too long for a URL.
  Reply fetch_long_query(std::string_view path, const std::vector<Field>& query);
  // Each throws SourceError unless the reply is a success, and JSON.
  [[nodiscard]] Json json_of(const Reply& reply) const;
  Json get(std::string_view path, const std::vector<Field>& query = {});

  // The server's words, fit to print and without any credential that they repeat.
  [[nodiscard]] std::string quoted(std::string_view text) const;
  [[nodiscard]] const Url& url() const { return server_.origin->url; }

 private:
  [[nodiscard]] Request request_for(std::string_view path, const std::vector<Field>& query) const;
  Reply fetch_with_retries(const Request& request);
  Reply fetch_once(const Request& request);

  ApiServer server_;
  Progress& progress_;
  CommandClient client_;
  Instant next_request_{};
  // Why it must wait until then.
  std::string_view pause_for_;
};

}  // namespace bridge
