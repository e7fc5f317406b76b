#include "proxy/io/resolver.hpp"

#include <boost/asio/post.hpp>
#include <mutex>
#include <thread>

#include "proxy/io/tcp.hpp"

namespace bridge {
namespace {

std::vector<Address> look_up(const std::string& host) {
  try {
    asio::io_context context(1);
    std::vector<Address> addresses;
    for (const auto& found :
         Tcp::resolver(context).resolve(host, "0", Tcp::resolver::numeric_service))
      addresses.push_back(address_of(found.endpoint()).address);
    return addresses;
  } catch (const std::exception&) {
    return {};
  }
}

}  // namespace

struct Resolver::WayBack {
  void deliver(const Done& done, const std::vector<Address>& addresses) {
    const std::scoped_lock lock(mutex);
    if (loop) asio::post(*loop, [done, addresses] { done(addresses); });
  }

  std::mutex mutex;
  std::optional<Executor> loop;
};

Resolver::Resolver(const Executor& executor) : way_back_(std::make_shared<WayBack>()) {
  way_back_->loop = executor;
}

Resolver::~Resolver() {
  const std::scoped_lock lock(way_back_->mutex);
  way_back_->loop.reset();
}

void Resolver::resolve(const std::string& host, const Done& done) {
  try {
    std::thread([host, done, way_back = way_back_] {
      way_back->deliver(done, look_up(host));
    }).detach();
  } catch (const std::system_error&) {
    way_back_->deliver(done, {});
  }
}

}  // namespace bridge
