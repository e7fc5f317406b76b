// The shared database, for several replicas.
#include <fmt/core.h>
#include <libpq-fe.h>
#include <poll.h>

#include <algorithm>
#include <array>
#include <boost/endian/conversion.hpp>
#include <cerrno>
#include <cstring>

#include "proxy/io/clock.hpp"
#include "proxy/sessions/database.hpp"
#include "rewrite/syntax/text.hpp"

namespace bridge {
namespace {

// From the server's catalogue, where they never change.
constexpr Oid bytea_type = 17;
constexpr Oid bigint_type = 20;
constexpr int binary_format = 1;

// The lines after the first are hints, or quote the statement.
std::string first_line_of(std::string_view message) {
  return std::string(trim(take_until(message, '\n')));
}

class Postgres final : public Database {
 public:
  explicit Postgres(const std::string& url) {
    // What the URL says overrides what comes before it.
    const std::array<const char*, 4> keys{"connect_timeout", "fallback_application_name", "dbname"};
    const std::array<const char*, 4> values{"2", "oidc-bridge", url.c_str()};
    connection_.reset(PQconnectdbParams(keys.data(), values.data(), 1));
    if (PQstatus(connection()) != CONNECTION_OK || PQsetnonblocking(connection(), 1) != 0) fail();
    // libpq would print them.
    PQsetNoticeProcessor(connection(), [](void*, const char*) {}, nullptr);
    // The server must give up too, or it would collect the connections that we have left.
    for (const auto* const limit : {"statement_timeout", "idle_in_transaction_session_timeout"})
      rows_of(fmt::format("SET {} = {}", limit, store_timeout.count() * 3 / 4), {});
  }

  std::vector<Row> run(const std::string& sql,
                       std::initializer_list<Parameter> parameters) override {
    return rows_of(sql, parameters);
  }

  void begin_writing() override {
    // Whatever the server's default, each statement must see what the last writer did.
    run("BEGIN ISOLATION LEVEL READ COMMITTED", {});
    // "oidcbrdg" in ASCII.
    run("SELECT pg_advisory_xact_lock($1)", {std::int64_t{0x6f69646362726467}});
  }

  bool has_table(std::string_view name) override {
    return !run("SELECT 1 FROM pg_class WHERE relname = convert_from($1, 'UTF8') "
                "AND pg_table_is_visible(oid)",
                {name})
                .empty();
  }

  void prepare_for_use() override {}

  // The server sends nothing unasked, except a notice that it is closing.
  bool is_connected() override {
    pollfd watched{PQsocket(connection()), POLLIN, 0};
    return PQstatus(connection()) == CONNECTION_OK && ::poll(&watched, 1, 0) == 0;
  }

 private:
  using Result = std::unique_ptr<PGresult, decltype(&PQclear)>;

  PGconn* connection() { return connection_.get(); }
  [[noreturn]] void fail() { throw StoreError(first_line_of(PQerrorMessage(connection()))); }

  void send_statement(const std::string& sql, std::initializer_list<Parameter> parameters) {
    std::vector<std::string> encoded;
    std::vector<Oid> types;
    for (const Parameter& parameter : parameters) {
      if (const auto* const bytes = std::get_if<std::string_view>(&parameter)) {
        encoded.emplace_back(*bytes);
        types.push_back(bytea_type);
      } else {
        const auto number = boost::endian::native_to_big(std::get<std::int64_t>(parameter));
        std::memcpy(encoded.emplace_back(sizeof number, '\0').data(), &number, sizeof number);
        types.push_back(bigint_type);
      }
    }
    std::vector<const char*> values;
    std::vector<int> sizes;
    for (const std::string& value : encoded) {
      values.push_back(value.data());
      sizes.push_back(static_cast<int>(value.size()));
    }
    const std::vector<int> formats(values.size(), binary_format);
    if (PQsendQueryParams(connection(), sql.c_str(), static_cast<int>(values.size()), types.data(),
                          values.data(), sizes.data(), formats.data(), binary_format) != 1) {
      fail();
    }
  }

  // libpq's own waiting has no end if the server stalls. Null after the last result.
  Result next_result(Instant deadline) {
    for (;;) {
      const int unsent = PQflush(connection());
      if (unsent < 0) fail();
      if (unsent == 0 && PQisBusy(connection()) == 0) return {PQgetResult(connection()), PQclear};
      const auto left = std::chrono::ceil<Duration>(deadline - steady_now());
      if (left <= Duration(0)) throw StoreError("PostgreSQL did not answer in time");
      pollfd watched{PQsocket(connection()), POLLIN, 0};
      if (unsent > 0) watched.events |= POLLOUT;
      if (::poll(&watched, 1, static_cast<int>(left.count())) > 0 &&
          PQconsumeInput(connection()) != 1) {
        fail();
      }
    }
  }

  static std::string cell_of(const PGresult* result, int row, int column) {
    const char* const bytes = PQgetvalue(result, row, column);
    const auto size = static_cast<std::size_t>(PQgetlength(result, row, column));
    std::int64_t number = 0;
    if (PQftype(result, column) != bigint_type || size != sizeof number) return {bytes, size};
    std::memcpy(&number, bytes, size);
    return std::to_string(boost::endian::big_to_native(number));
  }

  std::vector<Row> rows_of(const std::string& sql, std::initializer_list<Parameter> parameters) {
    const Instant deadline = steady_now() + store_timeout;
    send_statement(sql, parameters);
    std::vector<Row> rows;
    while (const Result result = next_result(deadline)) {
      const ExecStatusType status = PQresultStatus(result.get());
      if (status != PGRES_COMMAND_OK && status != PGRES_TUPLES_OK)
        throw StoreError(first_line_of(PQresultErrorMessage(result.get())));
      for (int row = 0; row < PQntuples(result.get()); ++row) {
        Row& cells = rows.emplace_back();
        for (int column = 0; column < PQnfields(result.get()); ++column)
          cells.push_back(cell_of(result.get(), row, column));
      }
    }
    return rows;
  }

  std::unique_ptr<PGconn, decltype(&PQfinish)> connection_{nullptr, PQfinish};
};

}  // namespace

std::unique_ptr<Database> open_postgres(const std::string& url) {
  return std::make_unique<Postgres>(url);
}

}  // namespace bridge
