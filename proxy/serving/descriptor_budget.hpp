// Shares out the open-files limit, so that load cannot take what the admin listener needs.
#pragma once

#include <cstdint>

#include "proxy/telemetry/meters.hpp"

namespace bridge {

class DescriptorBudget {
 public:
  // Raises the soft limit to the hard one. Throws std::runtime_error if that is too low to serve.
  explicit DescriptorBudget(unsigned workers);

  [[nodiscard]] std::int64_t max_callers(unsigned configured) const;
  // At one time. A Facebook that hangs must leave the descriptors to other logins.
  [[nodiscard]] std::int64_t max_facebook_calls() const;
  [[nodiscard]] bool allows_upstream(const Meters& meters) const {
    return meters.connections + meters.upstream.connections + meters.facebook.connections <
           sockets_;
  }

 private:
  std::int64_t sockets_ = 0;
};

}  // namespace bridge
