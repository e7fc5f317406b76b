// What a flow can ask of the store of kept sessions. The store sees only hashes and sealed bytes.
#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>

#include "rewrite/syntax/time.hpp"

namespace bridge {

// A row lasts a year from its last use. To spare writes, a use is recorded once a week at most.
constexpr std::chrono::days unused_row_lifetime(366);
constexpr std::chrono::days use_recorded_every(7);

enum class StoreVerb : std::uint8_t {
  // Gives the row.
  find,
  // Gives the `room` that `add` would find.
  look_for_room,
  // Stores the row if `room` is free.
  add,
  // These two change a row that is there, and never make one. Both count as a use. If the row has
  // gone, `replace` answers `marked`.
  replace,
  touch,
  // Deletes the row, and gives it.
  remove,
  // The same, and leaves a marker for an hour.
  end,
  // Leaves a marker for a day, unless there is a row.
  put_off,
};

enum class Room : std::uint8_t {
  free,
  // The session has a row.
  taken,
  // A marker keeps it out.
  marked,
  // Its user has as many twins as one may have.
  full,
};

struct SessionRow {
  [[nodiscard]] bool is_due_a_touch(Time now) const { return expires < now + unused_row_lifetime; }

  // The same for all of one user's sessions in one app.
  std::string owner{};
  std::string sealed{};
  // Set by the store.
  Time expires{};
};

struct StoreRequest {
  StoreVerb verb;
  std::string name;
  SessionRow row{};
};

struct StoreReply {
  std::optional<SessionRow> row{};
  Room room = Room::free;
};

// Nothing if the store did not answer. A write may then still have happened.
using StoreResult = std::optional<StoreReply>;

}  // namespace bridge
