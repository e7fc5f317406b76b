// One loop's DNS answers: looked up again as they age, and kept while DNS fails.
#pragma once

#include <list>
#include <map>
#include <string>

#include "proxy/io/latch.hpp"
#include "proxy/io/resolver.hpp"

namespace bridge {

class NameCache {
 public:
  explicit NameCache(const Executor& executor) : resolver_(executor) {}

  // Empty if the name has never resolved by the deadline.
  Task<std::vector<Address>> addresses_of(const std::string& host, Duration max_age,
                                          Instant deadline);

  // The address did not answer: try the others first, and look the name up again.
  void demote(const std::string& host, const Address& address);
  // False once a lookup has stopped giving that address. Starts a lookup if one is due.
  bool still_has(const std::string& host, const Address& address, Duration max_age, Instant now);

 private:
  struct Entry {
    std::vector<Address> addresses;
    // The last to fail, which stays behind the others when DNS changes its answer.
    std::optional<Address> failed;
    Instant resolved_at = Instant::min();
    bool resolving = false;
    std::list<std::weak_ptr<Latch>> waiting;
  };

  Entry& refreshed(const std::string& host, Duration max_age, Instant now);

  Resolver resolver_;
  std::map<std::string, Entry> entries_;
};

}  // namespace bridge
