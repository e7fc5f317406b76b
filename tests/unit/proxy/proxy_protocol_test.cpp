#include "proxy/serving/proxy_protocol.hpp"

#include <boost/algorithm/hex.hpp>

#include "tests/unit/support/scene.hpp"

namespace bridge {
namespace {

std::string version_2(const std::string& hex) {
  return boost::algorithm::unhex("0D0A0D0A000D0A515549540A" + hex);
}

}  // namespace

TEST(ProxyProtocol, ReadsAHeaderOnlyOnceItIsWhole) {
  const Fields cases{{"PROXY TCP4 192.0.2.1 10.0.0.1 0 65535\r\n", "192.0.2.1"},
                     {"PROXY TCP6 2001:db8::1 ::1 1 2\r\n", "2001:db8::1"},
                     {"PROXY UNKNOWN whatever\r\n", ""},
                     {version_2("21110010C00002010A00000100010002040001FF"), "192.0.2.1"},
                     {version_2("2011000CC00002010A00000100010002"), ""},
                     {version_2("21000000"), ""}};
  for (const auto& [bytes, source] : cases) {
    for (std::size_t size = 0; size < bytes.size(); ++size) {
      EXPECT_EQ(parse_proxy_header(bytes.substr(0, size)).status, ProxyHeader::Status::incomplete);
    }
    const ProxyHeader header = parse_proxy_header(bytes + "GET /");
    EXPECT_EQ(header.size, bytes.size());
    EXPECT_EQ(header.source ? header.source->to_string() : "", source);
  }
}

TEST(ProxyProtocol, RefusesAnythingElse) {
  for (const std::string& bytes : std::vector<std::string>{
           "GET / HTTP/1.1\r\n", "PROXY TCP4 ::1 ::1 1 2\r\n",
           "PROXY TCP4 1.2.3.4:5 1.2.3.4 1 2\r\n", "PROXY TCP4 1.2.3.4 1.2.3.4 1 65536\r\n",
           "PROXY TCP4 1.2.3.4 1.2.3.4 1 2 3\r\n", "PROXY " + std::string(101, 'x'),
           version_2("1111000C"), version_2("2211000C"), version_2("2141000C"),
           version_2("21110004C0000201")}) {
    EXPECT_EQ(parse_proxy_header(bytes).status, ProxyHeader::Status::invalid) << bytes;
  }
}

}  // namespace bridge
