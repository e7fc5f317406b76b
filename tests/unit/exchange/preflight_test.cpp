#include "tests/unit/support/scene.hpp"

namespace bridge {

TEST(Preflight, IsAnsweredUnlessEveryClientIsOnlyObserved) {
  const Sent preflight{"/oauth/ro",
                       "",
                       {{"access-control-request-method", "POST"},
                        {"access-control-request-headers", "auth0-client"}},
                       "10.1.0.1",
                       "OPTIONS"};
  for (const auto* yaml :
       {"", "legacy: {mode: reject}", "legacy: {mode: observe, reject_percent: 1}",
        "legacy: {mode: observe}\nclients: {app: {mode: rewrite}}"}) {
    const Scene scene(yaml, preflight);
    const Headers& headers = scene.answer().reply.headers;
    EXPECT_EQ(headers["access-control-allow-origin"], "*");
    EXPECT_EQ(headers["access-control-allow-headers"], "auth0-client");
    EXPECT_EQ(headers.count("access-control-allow-credentials"), 0U);
  }
  EXPECT_TRUE(Scene("legacy: {mode: observe}", preflight).forwards());
}

}  // namespace bridge
