// Looks names up with Asio's resolver, each on a thread that nobody joins. `async_resolve` has
// one thread that is joined at exit, so a DNS server that hangs would hold up the stop.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "proxy/io/task.hpp"
#include "rewrite/syntax/address.hpp"

namespace bridge {

class Resolver {
 public:
  // No addresses means that the lookup failed.
  using Done = std::function<void(std::vector<Address>)>;

  explicit Resolver(const Executor& executor);
  Resolver(const Resolver&) = delete;
  Resolver& operator=(const Resolver&) = delete;
  ~Resolver();

  // `done` runs on the loop. The resolver must last until that has stopped.
  void resolve(const std::string& host, const Done& done);

 private:
  struct WayBack;
  std::shared_ptr<WayBack> way_back_;
};

}  // namespace bridge
