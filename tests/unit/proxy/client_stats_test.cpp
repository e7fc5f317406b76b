#include "proxy/telemetry/client_stats.hpp"

#include "tests/unit/support/scene.hpp"

namespace bridge {

TEST(ClientStats, ARealClientThatFindsNoLabelMakesOtherCount) {
  ClientStats client_stats;
  const Limits limits{.accepted_clients = 1, .unverified_clients = 1};
  const auto log_in = [&](const std::string& id, unsigned status) {
    Scene scene("", {"/oauth/ro", "connection=email&username=u&password=1&client_id=" + id});
    client_stats.count_legacy(scene.tenant_says(status, some_tokens).call(), {}, {}, limits);
    std::string labels;
    for (const auto& label : client_stats.ids({}))
      labels += label + (client_stats.record_of(label).accepted ? "! " : " ");
    return labels;
  };
  EXPECT_EQ(log_in("a", 403), "a ");
  EXPECT_EQ(log_in("b", 403), "a other ");
  EXPECT_EQ(log_in("a", 200), "a! other ");
  EXPECT_EQ(log_in("c", 403), "a! c other ");
  EXPECT_EQ(log_in("d", 200), "a! c other! ");
}

}  // namespace bridge
