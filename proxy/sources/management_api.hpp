// Reads the tenant's Management API: only with GET, only at the tenant's own name, and within its
// rate limit. Every call may throw SourceError, whose text never holds the token.
#pragma once

#include "proxy/sources/json_api.hpp"

namespace bridge {

// The token is good, but may not read this. Other resources may still be readable.
struct MissingScope : SourceError {
  using SourceError::SourceError;
};

class ManagementApi {
 public:
  // Throws if the token would travel in the clear, or says that it is another tenant's.
  ManagementApi(OriginPtr tenant, const Secret& token, Progress& progress);

  // `resource` is what follows /api/v2/, and `scope` is what reading it needs.
  Json get(std::string_view resource, std::string_view scope, const std::vector<Field>& query = {});
  // The items on every page of a list such as `clients`.
  std::vector<Json> list(std::string_view resource, std::string_view scope,
                         const std::vector<Field>& query = {});
  // The same for `connections`, whose pages end at 1,000 items.
  std::vector<Json> list_by_checkpoint(std::string_view resource, std::string_view scope,
                                       const std::vector<Field>& query = {});

  [[nodiscard]] const Url& url() const { return api_.url(); }

 private:
  JsonApi api_;
  // Empty unless the token is a JWT. Nothing verifies them: they only explain a refusal.
  Json claims_;
};

}  // namespace bridge
