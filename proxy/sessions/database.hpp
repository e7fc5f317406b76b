// One connection to SQLite or PostgreSQL. Every call may block, but none for long.
#pragma once

#include <chrono>
#include <cstdint>
#include <initializer_list>
#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace bridge {

// How long a statement, or whoever waits for one, may take.
constexpr std::chrono::milliseconds store_timeout(2000);

// In place of a path: a store that lasts as long as its connection.
constexpr std::string_view in_memory_store = ":memory:";

// Its text names the cause, for the operator. The connection is of no further use.
struct StoreError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// Whether a store that does not exist yet is made.
enum class IfMissing : std::uint8_t { create, leave };

class Database {
 public:
  // Bytes or a number, for `$1`, `$2` and so on.
  using Parameter = std::variant<std::string_view, std::int64_t>;
  // Bytes as they are, a number in decimal, and NULL as nothing.
  using Row = std::vector<std::string>;

  Database() = default;
  Database(const Database&) = delete;
  Database& operator=(const Database&) = delete;
  virtual ~Database() = default;

  // `sql` is one statement that both databases understand.
  virtual std::vector<Row> run(const std::string& sql,
                               std::initializer_list<Parameter> parameters) = 0;
  // Starts a transaction, which waits for any other that was started in this way.
  virtual void begin_writing() = 0;
  [[nodiscard]] virtual bool has_table(std::string_view name) = 0;
  // Called once the database is known to be ours, since it may change the file.
  virtual void prepare_for_use() = 0;
  // False if the other side is known to have gone.
  [[nodiscard]] virtual bool is_connected() = 0;
};

// Null for a file that is missing and is to be left so.
std::unique_ptr<Database> open_sqlite(const std::string& path, IfMissing if_missing);
std::unique_ptr<Database> open_postgres(const std::string& url);

}  // namespace bridge
