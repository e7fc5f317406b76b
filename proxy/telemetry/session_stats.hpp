// How far the keeping of old sessions has come on this replica. Any thread may use it.
#pragma once

#include <atomic>
#include <cstdint>
#include <map>
#include <mutex>
#include <string>
#include <string_view>

#include "rewrite/model/policy.hpp"

namespace bridge {

class MetricsPage;

// Every word is the program's own, and every client is one that the config lists.
class SessionStats {
 public:
  void count_renewal(const std::string& client_id, std::string_view state);
  void count_exchange(const std::string& client_id, std::string_view result,
                      std::string_view pause_reason);

  // Empty unless the client's exchanges were paused, and none has succeeded since.
  [[nodiscard]] std::string_view pause_reason(const std::string& client_id) const;
  void add_to(MetricsPage& page, const Policy& policy) const;

  std::atomic<bool> store_is_up = false;

 private:
  using Counts = std::map<std::string_view, std::uint64_t>;
  struct OfClient {
    Counts renewals{{"kept", 0}, {"wanted", 0}, {"twin", 0}};
    Counts exchanges{{"kept", 0}};
    std::string_view pause_reason;
  };

  mutable std::mutex mutex_;
  std::map<std::string, OfClient> clients_;
};

}  // namespace bridge
