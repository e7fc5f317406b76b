#include "tests/unit/support/scene.hpp"

namespace bridge {

TEST(Unlink, IsForwardedUntilItsClientIsRejected) {
  for (const Sent& sent :
       {Sent{"/unlink", "clientID=app&user_id=u"}, Sent{"/login/unlink", "client_id=app"}}) {
    EXPECT_TRUE(Scene("", sent).forwards());
    EXPECT_EQ(Scene("clients: {app: {mode: reject}}", sent).summary(),
              "410 endpoint_disabled rejected rejected");
  }
}

}  // namespace bridge
