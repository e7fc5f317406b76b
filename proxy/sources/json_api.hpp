// GETs JSON from under one base URL. A redirect is never followed, so credentials go nowhere else.
#pragma once

#include <stdexcept>

#include "proxy/upstream/command_client.hpp"

namespace bridge {

// A source could not be read. The text names the cause, and holds no credential.
struct SourceError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// Where a server is, and what it wants to be shown.
struct Server {
  OriginPtr origin;
  Headers headers{};
};

class JsonApi {
 public:
  explicit JsonApi(Server server) : server_(std::move(server)) {}

  // Any reply that the server gives. Throws SourceError if it gives none.
  Reply fetch_reply(std::string_view path, const std::vector<Field>& query = {});
  // Throws SourceError unless the reply is a success, and JSON.
  Json get(std::string_view path, const std::vector<Field>& query = {});

  [[nodiscard]] const Url& url() const { return server_.origin->url; }

 private:
  Server server_;
  CommandClient client_;
};

// Throws SourceError unless the reply is a success, and JSON.
Json json_of(const Reply& reply);

}  // namespace bridge
