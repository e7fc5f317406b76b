// GETs JSON from under one base URL.
#pragma once

#include "proxy/sources/sources.hpp"
#include "proxy/upstream/fetch.hpp"

namespace bridge {

class JsonApi {
 public:
  JsonApi(const Url& base, const Access& access);

  // Throws std::runtime_error with the cause.
  Json get(std::string_view path_and_query);

 private:
  CommandClient client_;
  OriginPtr origin_;
  const Access& access_;
};

}  // namespace bridge
