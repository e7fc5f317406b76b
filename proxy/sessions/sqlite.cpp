// The embedded database, for one replica.
#include <fcntl.h>
#include <fmt/core.h>
#include <sqlite3.h>
#include <unistd.h>

#include <cerrno>
#include <map>
#include <mutex>
#include <system_error>

#include "proxy/sessions/database.hpp"

namespace bridge {
namespace {

class Sqlite final : public Database {
 public:
  explicit Sqlite(const std::string& path) {
    sqlite3* opened = nullptr;
    const int status = sqlite3_open_v2(path.c_str(), &opened,
                                       SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, nullptr);
    connection_.reset(opened);
    expect(status, SQLITE_OK);
    sqlite3_busy_timeout(opened, static_cast<int>(store_timeout.count() * 3 / 4));
    if (!rows_of("SELECT 1 FROM sqlite_master WHERE NOT EXISTS "
                 "(SELECT 1 FROM sqlite_master WHERE name = 'oidc_bridge_schema') LIMIT 1",
                 {})
             .empty()) {
      throw StoreError("the file is another program's SQLite database");
    }
  }

  std::vector<Row> run(const std::string& sql,
                       std::initializer_list<Parameter> parameters) override {
    return rows_of(sql, parameters);
  }

  void begin_writing() override { run("BEGIN IMMEDIATE", {}); }

  bool has_table(std::string_view name) override {
    return !run("SELECT 1 FROM sqlite_master WHERE name = CAST($1 AS TEXT)", {name}).empty();
  }

  // Readers never wait for a writer, a revocation outlasts a power cut, and a deleted row is gone.
  // The kernel caches the file already, so 256 KiB of our own is enough however many rows it has.
  void prepare_for_use() override {
    for (const auto* const setting :
         {"journal_mode = WAL", "synchronous = FULL", "secure_delete = ON", "cache_size = -256"})
      run(fmt::format("PRAGMA {}", setting), {});
  }

  bool is_connected() override { return true; }

 private:
  using Statement = std::unique_ptr<sqlite3_stmt, decltype(&sqlite3_finalize)>;

  void expect(int status, int expected) const {
    if (status != expected) throw StoreError(sqlite3_errmsg(connection_.get()));
  }

  sqlite3_stmt* prepared(const std::string& sql) {
    if (const auto found = statements_.find(sql); found != statements_.end())
      return found->second.get();
    sqlite3_stmt* made = nullptr;
    expect(sqlite3_prepare_v2(connection_.get(), sql.c_str(), -1, &made, nullptr), SQLITE_OK);
    statements_.emplace(sql, Statement(made, sqlite3_finalize));
    return made;
  }

  void bind_all(sqlite3_stmt* statement, std::initializer_list<Parameter> parameters) const {
    int number = 0;
    for (const Parameter& parameter : parameters) {
      // To SQLite, `$2` is a name and not a position.
      const int index =
          sqlite3_bind_parameter_index(statement, fmt::format("${}", ++number).c_str());
      if (const auto* const bytes = std::get_if<std::string_view>(&parameter)) {
        expect(sqlite3_bind_blob64(statement, index, bytes->data(), bytes->size(), nullptr),
               SQLITE_OK);
      } else {
        expect(sqlite3_bind_int64(statement, index, std::get<std::int64_t>(parameter)), SQLITE_OK);
      }
    }
  }

  std::vector<Row> rows_of(const std::string& sql, std::initializer_list<Parameter> parameters) {
    const std::unique_ptr<sqlite3_stmt, decltype(&sqlite3_reset)> running(prepared(sql),
                                                                          sqlite3_reset);
    sqlite3_stmt* const statement = running.get();
    bind_all(statement, parameters);
    std::vector<Row> rows;
    int status = sqlite3_step(statement);
    for (; status == SQLITE_ROW; status = sqlite3_step(statement)) {
      Row& row = rows.emplace_back();
      for (int column = 0; column < sqlite3_column_count(statement); ++column) {
        const auto* const bytes = static_cast<const char*>(sqlite3_column_blob(statement, column));
        const auto size = static_cast<std::size_t>(sqlite3_column_bytes(statement, column));
        row.push_back(bytes == nullptr ? std::string() : std::string(bytes, size));
      }
    }
    expect(status, SQLITE_DONE);
    return rows;
  }

  std::unique_ptr<sqlite3, decltype(&sqlite3_close_v2)> connection_{nullptr, sqlite3_close_v2};
  std::map<std::string, Statement> statements_;
};

// SQLite would make it readable by everyone.
void create_private_file(const std::string& path) {
  // Closing any descriptor of a file drops the locks that the process's other threads have on it.
  static std::mutex mutex;
  const std::scoped_lock lock(mutex);
  const int descriptor = ::open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
  if (descriptor >= 0) {
    ::close(descriptor);
  } else if (errno != EEXIST) {
    throw StoreError("the file cannot be created: " + std::generic_category().message(errno));
  }
}

}  // namespace

std::unique_ptr<Database> open_sqlite(const std::string& path, IfMissing if_missing) {
  if (path != in_memory_store) {
    if (if_missing == IfMissing::create) create_private_file(path);
    if (::access(path.c_str(), F_OK) != 0 && errno == ENOENT) return nullptr;
  }
  return std::make_unique<Sqlite>(path);
}

}  // namespace bridge
