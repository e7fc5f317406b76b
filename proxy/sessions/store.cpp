#include "proxy/sessions/store.hpp"

#include <fmt/core.h>

#include <array>

#include "config/session_settings.hpp"
#include "rewrite/syntax/text.hpp"

namespace bridge {
namespace {

using std::chrono::seconds;

constexpr std::int64_t schema_version = 1;

// A session has `owner` and `sealed`. A marker has the session's name and no `sealed`, so the two
// cannot exist together. A revocation's marker has no `owner` either. `expires` is in Unix seconds.
// SQLite takes BYTEA for a name that it does not know, and leaves such bytes as they are.
constexpr auto schema = std::to_array<std::string_view>({
    "CREATE TABLE oidc_bridge_sessions "
    "(name BYTEA PRIMARY KEY NOT NULL, owner BYTEA, sealed BYTEA, expires BIGINT NOT NULL)",
    "CREATE INDEX oidc_bridge_sessions_owner ON oidc_bridge_sessions (owner)",
    "CREATE INDEX oidc_bridge_sessions_expires ON oidc_bridge_sessions (expires)",
    "CREATE TABLE oidc_bridge_schema (version BIGINT NOT NULL)",
});

// Anyone can revoke made-up tokens. Past the limit this one marker keeps every new twin out, so
// that a flood can neither fill the disk nor stop a real revocation.
constexpr std::string_view marker_for_all = "*";

constexpr std::int64_t row_seconds = seconds(unused_row_lifetime + use_recorded_every).count();
constexpr std::int64_t revoked_seconds = seconds(std::chrono::hours(1)).count();
constexpr std::int64_t put_off_seconds = seconds(std::chrono::days(1)).count();
constexpr std::int64_t rows_per_sweep = 200;

std::int64_t number_in(const std::vector<Database::Row>& rows) {
  return rows.size() == 1 ? parse_number<std::int64_t>(rows.front().at(0)).value_or(0) : 0;
}

// The columns are owner, sealed and expires.
std::optional<SessionRow> session_in(std::vector<Database::Row> rows) {
  if (rows.empty()) return std::nullopt;
  Database::Row& row = rows.front();
  const seconds expires(parse_number<std::uint32_t>(row.at(2)).value_or(0));
  return SessionRow{std::move(row.at(0)), std::move(row.at(1)), Time(expires)};
}

std::unique_ptr<Database> open_database(const std::string& location, IfMissing if_missing) {
  return is_postgres_url(location) ? open_postgres(location) : open_sqlite(location, if_missing);
}

void check_schema(Database& database) {
  const auto found = number_in(database.run("SELECT version FROM oidc_bridge_schema", {}));
  if (found == schema_version) return;
  if (found < schema_version) throw StoreError("the table oidc_bridge_schema names no version");
  throw StoreError(
      fmt::format("the store has schema {}, from a newer release: this one reads schema {}", found,
                  schema_version));
}

void create_schema(Database& database) {
  database.begin_writing();
  // Another connection may have been quicker.
  if (!database.has_table("oidc_bridge_schema")) {
    for (const auto statement : schema) database.run(std::string(statement), {});
    database.run("INSERT INTO oidc_bridge_schema VALUES ($1)", {schema_version});
  }
  database.run("COMMIT", {});
}

}  // namespace

SessionStore::SessionStore(const std::string& location, StoreLimits limits)
    : database_(open_database(location, IfMissing::create)), limits_(limits) {
  if (!database_) throw StoreError("the file is a link to nothing");
  if (!database_->has_table("oidc_bridge_schema")) create_schema(*database_);
  check_schema(*database_);
  database_->prepare_for_use();
}

void SessionStore::check() {
  check_schema(*database_);
  database_->run("SELECT 1 FROM oidc_bridge_sessions WHERE name = $1", {marker_for_all});
}

StoreReply SessionStore::run(const StoreRequest& request, Time now_exactly) {
  const std::int64_t now = unix_second(now_exactly);
  const auto& [verb, name, row] = request;
  switch (verb) {
    case StoreVerb::find:
      return {
          session_in(database_->run("SELECT owner, sealed, expires FROM oidc_bridge_sessions "
                                    "WHERE name = $1 AND sealed IS NOT NULL AND expires > $2",
                                    {name, now}))};
    case StoreVerb::look_for_room:
      return {.room = room_for(request, now)};
    case StoreVerb::add:
      return {.room = add(request, now)};
    case StoreVerb::replace: {
      const auto replaced = database_->run(
          "UPDATE oidc_bridge_sessions SET owner = $2, sealed = $3, expires = $4 "
          "WHERE name = $1 AND sealed IS NOT NULL RETURNING expires",
          {name, row.owner, row.sealed, now + row_seconds});
      return {.room = replaced.empty() ? Room::marked : Room::free};
    }
    case StoreVerb::touch:
      database_->run(
          "UPDATE oidc_bridge_sessions SET expires = $2 WHERE name = $1 AND sealed IS NOT NULL",
          {name, now + row_seconds});
      break;
    case StoreVerb::remove:
      return {remove(name)};
    case StoreVerb::end:
      return {end(name, now)};
    case StoreVerb::put_off:
      database_->run(
          "INSERT INTO oidc_bridge_sessions VALUES ($1, $2, NULL, $3) ON CONFLICT (name) "
          "DO UPDATE SET owner = $2, sealed = NULL, expires = $3 "
          "WHERE oidc_bridge_sessions.expires <= $4",
          {name, row.owner, now + put_off_seconds, now});
      break;
  }
  return {};
}

Room SessionStore::room_for(const StoreRequest& request, std::int64_t now) {
  const auto in_the_way = database_->run(
      "SELECT sealed FROM oidc_bridge_sessions WHERE name IN ($1, $2) AND expires > $3",
      {request.name, marker_for_all, now});
  for (const Database::Row& row : in_the_way) {
    if (!row.at(0).empty()) return Room::taken;
  }
  if (!in_the_way.empty()) return Room::marked;
  // With `+ 0`, neither database takes the index on `expires` for the better one.
  const auto twins = database_->run(
      "SELECT count(sealed) FROM oidc_bridge_sessions WHERE owner = $1 AND expires + 0 > $2",
      {request.row.owner, now});
  return number_in(twins) >= limits_.twins_per_user ? Room::full : Room::free;
}

Room SessionStore::add(const StoreRequest& request, std::int64_t now) {
  database_->begin_writing();
  const Room room = room_for(request, now);
  if (room == Room::free) {
    database_->run(
        "INSERT INTO oidc_bridge_sessions VALUES ($1, $2, $3, $4) "
        "ON CONFLICT (name) DO UPDATE SET owner = $2, sealed = $3, expires = $4",
        {request.name, request.row.owner, request.row.sealed, now + row_seconds});
  }
  database_->run("COMMIT", {});
  return room;
}

std::optional<SessionRow> SessionStore::remove(const std::string& name) {
  return session_in(
      database_->run("DELETE FROM oidc_bridge_sessions WHERE name = $1 AND sealed IS NOT NULL "
                     "RETURNING owner, sealed, expires",
                     {name}));
}

std::optional<SessionRow> SessionStore::end(const std::string& name, std::int64_t now) {
  database_->begin_writing();
  auto row = remove(name);
  const std::string_view marker = !row && has_too_many_markers() ? marker_for_all : name;
  database_->run(
      "INSERT INTO oidc_bridge_sessions VALUES ($1, NULL, NULL, $2) "
      "ON CONFLICT (name) DO UPDATE SET owner = NULL, sealed = NULL, expires = $2",
      {marker, now + revoked_seconds});
  database_->run("COMMIT", {});
  return row;
}

bool SessionStore::has_too_many_markers() {
  if (--markers_left_ <= 0) {
    markers_left_ = limits_.markers_per_count;
    const auto markers =
        database_->run("SELECT count(*) FROM oidc_bridge_sessions WHERE owner IS NULL", {});
    markers_are_full_ = number_in(markers) >= limits_.markers;
  }
  return markers_are_full_;
}

bool SessionStore::sweep(Time now) {
  const auto deleted = database_->run(
      "DELETE FROM oidc_bridge_sessions WHERE expires <= $1 AND name IN "
      "(SELECT name FROM oidc_bridge_sessions WHERE expires <= $1 ORDER BY expires LIMIT $2) "
      "RETURNING expires",
      {unix_second(now), rows_per_sweep});
  return std::ssize(deleted) == rows_per_sweep;
}

bool store_exists(const std::string& location) {
  const auto database = open_database(location, IfMissing::leave);
  if (!database || !database->has_table("oidc_bridge_schema")) return false;
  check_schema(*database);
  return true;
}

}  // namespace bridge
