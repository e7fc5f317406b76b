// The same promises, kept by SQLite and by a real PostgreSQL.
#include "proxy/sessions/store.hpp"

#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>
#include <thread>

#include "config/session_settings.hpp"
#include "tests/unit/support/scene.hpp"

namespace bridge {
namespace {

using std::chrono::days;
using std::chrono::hours;
using testing::HasSubstr;
using testing::ThrowsMessage;

class Folder {
 public:
  Folder() {
    if (mkdtemp(path.data()) == nullptr) throw std::runtime_error("no temporary folder");
  }
  Folder(const Folder&) = delete;
  Folder& operator=(const Folder&) = delete;
  ~Folder() {
    std::error_code ignored;
    std::filesystem::remove_all(path, ignored);
  }

  std::string path = std::filesystem::temp_directory_path() / "oidc-bridge-store-XXXXXX";
};

class PostgresServer {
 public:
  PostgresServer() {
    std::string script = TESTS_FOLDER "/support/postgres";
    std::string password = "PGPASSWORD=secret";
    std::string path = "PATH=/usr/bin:/bin";
    const std::array<char*, 3> arguments{script.data(), folder_.path.data()};
    const std::array<char*, 3> environment{password.data(), path.data()};
    if (posix_spawn(&pid_, script.c_str(), nullptr, nullptr, arguments.data(),
                    environment.data()) != 0) {
      throw std::runtime_error("PostgreSQL cannot be started");
    }
    while (!answers()) {
      if (waitpid(pid_, nullptr, WNOHANG) != 0) throw std::runtime_error("PostgreSQL has ended");
      std::this_thread::sleep_for(Duration(50));
    }
  }
  PostgresServer(const PostgresServer&) = delete;
  PostgresServer& operator=(const PostgresServer&) = delete;
  ~PostgresServer() {
    kill(pid_, SIGINT);
    waitpid(pid_, nullptr, 0);
  }

  [[nodiscard]] std::string url() const {
    return "postgresql://bridge:secret@/postgres?host=" + folder_.path;
  }

 private:
  [[nodiscard]] bool answers() const {
    try {
      return open_postgres(url()) != nullptr;
    } catch (const StoreError&) {
      return false;
    }
  }

  Folder folder_;
  pid_t pid_ = 0;
};

std::string content_of(const std::string& path) {
  std::ostringstream content;
  content << std::ifstream(path, std::ios::binary).rdbuf();
  return content.str();
}

// An empty store, and the short way to each verb.
struct Trying {
  static constexpr StoreLimits limits{.twins_per_user = 3, .markers = 4, .markers_per_count = 1};

  Room add(const std::string& name, const std::string& owner = "ann", Duration later = {}) {
    return store.run({StoreVerb::add, name, {owner, "sealed " + name}}, test_time + later).room;
  }
  // The sealed bytes that it gives, or empty.
  std::string run(StoreVerb verb, const std::string& name, Duration later = {}) {
    const auto row = store.run({verb, name, {"ann", "new"}}, test_time + later).row;
    return row ? row->sealed : "";
  }
  [[nodiscard]] std::string rows() const {
    return database->run("SELECT count(*) FROM oidc_bridge_sessions", {}).at(0).at(0);
  }

  std::string location;
  SessionStore store{location, limits};
  std::unique_ptr<Database> database =
      is_postgres_url(location) ? open_postgres(location) : open_sqlite(location, IfMissing::leave);
};

void keeps_any_bytes_until_removed(Trying& trying) {
  const std::string odd("\0'\xff\\12", 6);
  EXPECT_EQ(trying.add(odd), Room::free);
  EXPECT_EQ(trying.add("12"), Room::free);
  EXPECT_EQ(trying.add(odd), Room::taken);
  EXPECT_EQ(trying.run(StoreVerb::find, "12.0"), "");
  EXPECT_EQ(trying.run(StoreVerb::find, odd), "sealed " + odd);
  EXPECT_EQ(trying.run(StoreVerb::remove, odd), "sealed " + odd);
  EXPECT_EQ(trying.run(StoreVerb::find, odd), "");
  EXPECT_EQ(trying.add(odd), Room::free);
}

void a_revocation_keeps_a_session_out_for_an_hour(Trying& trying) {
  trying.add("kept");
  EXPECT_EQ(trying.run(StoreVerb::end, "kept"), "sealed kept");
  EXPECT_EQ(trying.run(StoreVerb::end, "not yet"), "");
  for (const auto* const name : {"kept", "not yet"}) {
    for (const auto verb : {StoreVerb::replace, StoreVerb::touch, StoreVerb::remove})
      trying.run(verb, name);
    EXPECT_EQ(trying.run(StoreVerb::find, name), "");
    EXPECT_EQ(trying.add(name, "ann", std::chrono::minutes(59)), Room::marked);
    EXPECT_EQ(trying.add(name, "ann", hours(1)), Room::free);
  }
}

void a_failed_session_waits_a_day(Trying& trying) {
  trying.add("kept");
  for (const auto* const name : {"kept", "failed"}) trying.run(StoreVerb::put_off, name);
  EXPECT_EQ(trying.run(StoreVerb::find, "kept"), "sealed kept");
  EXPECT_EQ(trying.add("failed", "ann", hours(23)), Room::marked);
  EXPECT_EQ(trying.add("failed", "ann", hours(24)), Room::free);
}

void a_user_has_only_so_many_twins(Trying& trying) {
  trying.run(StoreVerb::put_off, "failed");
  for (const auto* const name : {"a", "b", "c"}) EXPECT_EQ(trying.add(name), Room::free);
  EXPECT_EQ(trying.add("d"), Room::full);
  EXPECT_EQ(trying.add("d", "bob"), Room::free);
  trying.run(StoreVerb::remove, "a");
  EXPECT_EQ(trying.add("e"), Room::free);
}

void a_flood_of_revocations_is_bounded_and_still_keeps_sessions_out(Trying& trying) {
  trying.add("kept");
  trying.add("revoked");
  for (int n = 0; n < 50; ++n) trying.run(StoreVerb::end, std::to_string(n));
  EXPECT_EQ(trying.rows(), "7");
  EXPECT_EQ(trying.add("49"), Room::marked);
  EXPECT_EQ(trying.run(StoreVerb::end, "revoked"), "sealed revoked");
  EXPECT_EQ(trying.run(StoreVerb::find, "kept"), "sealed kept");
  EXPECT_EQ(trying.add("49", "ann", hours(1)), Room::free);
}

void a_row_goes_after_a_year_without_use(Trying& trying) {
  trying.add("used");
  trying.add("unused");
  trying.run(StoreVerb::end, "marker");
  trying.run(StoreVerb::touch, "used", days(100));
  trying.store.sweep(test_time + days(366));
  EXPECT_EQ(trying.rows(), "2");
  EXPECT_EQ(trying.run(StoreVerb::find, "unused", days(380)), "");
  EXPECT_FALSE(trying.store.sweep(test_time + days(380)));
  EXPECT_EQ(trying.rows(), "1");
  EXPECT_EQ(trying.run(StoreVerb::find, "used", days(380)), "sealed used");
}

void connections_that_race_keep_one_twin(Trying& trying) {
  std::atomic<int> of_one_session = 0;
  std::atomic<int> of_one_user = 0;
  const auto race = [&](int racer) {
    try {
      Trying own{trying.location};
      if (own.add("same") == Room::free) ++of_one_session;
      for (const auto* const name : {"a", "b"}) {
        if (own.add(name + std::to_string(racer), "bob") == Room::free) ++of_one_user;
      }
    } catch (const StoreError& error) {
      ADD_FAILURE() << error.what();
    }
  };
  {
    const std::array racers{std::jthread(race, 1), std::jthread(race, 2), std::jthread(race, 3)};
  }
  EXPECT_EQ(of_one_session, 1);
  EXPECT_EQ(of_one_user, 3);
}

void a_newer_schema_is_named_and_left_alone(Trying& trying) {
  trying.add("kept");
  trying.database->run("UPDATE oidc_bridge_schema SET version = 2", {});
  const auto names_it = ThrowsMessage<StoreError>(HasSubstr("schema 2, from a newer release"));
  EXPECT_THAT([&] { trying.store.check(); }, names_it);
  EXPECT_THAT([&] { return SessionStore(trying.location); }, names_it);
  EXPECT_THAT([&] { return store_exists(trying.location); }, names_it);
  EXPECT_EQ(trying.rows(), "1");
}

// In one test for each database, since a server takes seconds to start.
void keep_every_promise(const std::string& location) {
  EXPECT_FALSE(store_exists(location));
  for (const auto promise :
       {keeps_any_bytes_until_removed, a_revocation_keeps_a_session_out_for_an_hour,
        a_failed_session_waits_a_day, a_user_has_only_so_many_twins,
        a_flood_of_revocations_is_bounded_and_still_keeps_sessions_out,
        a_row_goes_after_a_year_without_use, connections_that_race_keep_one_twin,
        a_newer_schema_is_named_and_left_alone}) {
    Trying trying{location};
    EXPECT_TRUE(store_exists(location));
    trying.database->run("DELETE FROM oidc_bridge_sessions", {});
    promise(trying);
  }
}

}  // namespace

TEST(SessionStore, SqliteKeepsEveryPromise) { keep_every_promise(Folder().path + "/sessions.db"); }

TEST(SessionStore, PostgresKeepsEveryPromise) { keep_every_promise(PostgresServer().url()); }

TEST(SessionStore, ANewFileIsPrivate) {
  const Folder folder;
  const SessionStore store(folder.path + "/s");
  using std::filesystem::perms;
  EXPECT_EQ(std::filesystem::status(folder.path + "/s").permissions(),
            perms::owner_read | perms::owner_write);
}

TEST(SessionStore, AFileThatIsNotOursIsNamedAndLeftAlone) {
  const Folder folder;
  const auto refuses = [](const std::string& path, const std::string& cause) {
    const std::string before = content_of(path);
    EXPECT_THAT([&] { SessionStore(path).check(); }, ThrowsMessage<StoreError>(HasSubstr(cause)));
    EXPECT_EQ(content_of(path), before);
  };
  std::ofstream(folder.path + "/text") << std::string(5000, 'x');
  refuses(folder.path + "/text", "not a database");

  open_sqlite(folder.path + "/other", IfMissing::create)->run("CREATE TABLE songs (title)", {});
  refuses(folder.path + "/other", "another program's");

  SessionStore(folder.path + "/cut").check();
  std::filesystem::resize_file(folder.path + "/cut", 6000);
  refuses(folder.path + "/cut", "malformed");

  refuses(folder.path + "/no/such/folder", "No such file or directory");
}

}  // namespace bridge
