#include "proxy/io/resolver.hpp"

#include <boost/asio/io_context.hpp>
#include <thread>

#include "proxy/io/endpoint.hpp"

namespace bridge {
namespace {

std::vector<Address> look_up(const std::string& host) {
  using Resolver = boost::asio::ip::tcp::resolver;
  try {
    boost::asio::io_context context(1);
    std::vector<Address> addresses;
    for (const auto& result : Resolver(context).resolve(host, "0", Resolver::numeric_service)) {
      addresses.push_back(address_of(result.endpoint()).address);
    }
    return addresses;
  } catch (const std::exception&) {
    return {};
  }
}

}  // namespace

// A lookup cannot be cancelled, and Asio's own thread for them is joined at exit. This one is not.
void resolve(EventLoop& loop, const std::string& host,
             const std::function<void(std::vector<Address>)>& done) {
  try {
    std::thread([host, done, weak = loop.mailbox()] {
      const auto addresses = look_up(host);
      if (const auto mailbox = weak.lock()) mailbox->post([done, addresses] { done(addresses); });
    }).detach();
  } catch (const std::system_error&) {
    loop.post([done] { done({}); });
  }
}

}  // namespace bridge
