// A tenant in a few maps: /delegation, the token exchange with its Action, refreshes and
// revocation.
#pragma once

#include <map>
#include <set>
#include <string>

#include "rewrite/identity/tenant_keys.hpp"
#include "rewrite/syntax/parameters.hpp"

namespace bridge {

// The apps are `app`, which is public, and `web`, which needs `test_secret`. Each has a second
// application, `second-app` or `second-web`.
struct ModelTenant {
  struct Holder {
    std::string client_id;
    std::string user;
  };

  static const TenantKeys& keys();
  // An RS256 token for that application, with the claims that `extra_claims` changes.
  [[nodiscard]] std::string modern_token(const Holder& holder) const;

  Reply answer(const Request& request);
  // What /delegation says, or would say if it were on.
  [[nodiscard]] Reply delegation(const Parameters& call) const;

  bool delegation_is_on = true;
  std::map<std::string, Holder, std::less<>> old_tokens;
  std::map<std::string, Holder, std::less<>> twins;
  std::set<std::string> blocked;
  Json extra_claims = Json::object({});
  bool rotates = false;
  int exchanges = 0;
  int twins_issued = 0;

 private:
  Reply token(const Parameters& call);
  std::string issue_twin(const Holder& holder);
};

}  // namespace bridge
