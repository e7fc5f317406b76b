#include <fmt/core.h>

#include "tests/unit/support/scene.hpp"

namespace bridge {
namespace {

std::string keeping_client(std::string_view id, std::string_view second) {
  return fmt::format(
      "{}: {{secret_file: secret, legacy_id_token: {{}}, "
      "keep_sessions: {{client_id: {}, secret_file: secret}}}}",
      id, second);
}

std::string with_store(std::string_view store,
                       const std::string& clients = keeping_client("app", "second")) {
  return fmt::format("{{sessions: {{store: '{}'}}, clients: {{{}}}}}", store, clients);
}

std::string session_errors(const std::string& yaml) { return join(load_yaml(yaml).errors, "\n"); }

}  // namespace

TEST(SessionSettings, TheStoreIsAFileBesideTheConfigOrAUrl) {
  const Settings settings = settings_from(with_store("s.db"));
  EXPECT_EQ(settings.sessions.store, settings.directory / "s.db");
  const std::string url = "postgresql://bridge@db:5432/bridge?passfile=/run/pgpass";
  EXPECT_EQ(settings_from(with_store(url)).sessions.store, url);
  EXPECT_EQ(settings_from(with_store(url, "app: {}")).sessions.store, "");
}

TEST(SessionSettings, APasswordIsRefusedAndNotRepeated) {
  for (const auto* const store :
       {"postgresql://u:hunter2@db/x", "postgres://u:a/hunter2@db", "host=db password=hunter2",
        "postgresql://db/x?pass%77ord=hunter2", "postgresq://u:hunter2@db"}) {
    EXPECT_THAT(session_errors(with_store(store)),
                testing::AllOf(testing::HasSubstr("must not hold a password"),
                               testing::Not(testing::HasSubstr("hunter2"))));
  }
}

TEST(SessionSettings, EachMistakeIsNamed) {
  const std::string app = keeping_client("app", "second");
  const std::vector<std::pair<std::string, std::string>> cases{
      {with_store("mysql://db/x"), "a URL like postgresql://"},
      {with_store(":memory:"), "the path of a SQLite file"},
      {"clients: {" + app + "}", "sessions.store is required"},
      {with_store("s", keeping_client("app", "app")), "that only the proxy has"},
      {with_store("s", app + ", " + keeping_client("web", "second")), "app and web share one"},
      {with_store("s", "app: {keep_sessions: {client_id: b, secret_file: secret}}"),
       "needs legacy_id_token"},
      {with_store("s", "app: {keep_sessions: {}}"), "keep_sessions.secret_file"}};
  for (const auto& [yaml, error] : cases)
    EXPECT_THAT(session_errors(yaml), testing::HasSubstr(error));
}

}  // namespace bridge
