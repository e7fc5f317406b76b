// Finds the tenant's log records in JSON, whatever has wrapped, flattened or renamed them.
//
// One rule does it: a record is an object with a date and a type, at any depth, even in a string.
// Names are compared without their case, separators and column suffixes, so `client_id`,
// `clientId` and `client_id_s` are one, as are `details.path` and `details_path`.
#pragma once

#include <forward_list>
#include <functional>

#include "rewrite/syntax/json.hpp"
#include "rewrite/syntax/time.hpp"

namespace bridge {

class LogRecord {
 public:
  explicit LogRecord(const Json& object);

  // `name` is written in lower case with no separators: `detailsrequestpath`. Empty if absent.
  [[nodiscard]] std::string_view field(std::string_view name) const;
  [[nodiscard]] std::optional<Time> date() const;
  // The code, such as `depnote`, or the words that an exporter has put in its place.
  [[nodiscard]] std::string_view type() const;

 private:
  std::string_view find(const Json& object, std::string_view prefix, std::string_view name) const;

  const Json& object_;
  // What every key starts with in a flattened document: `auth0.logs.data.`
  std::string_view prefix_;
  // Values that were saved as JSON text.
  mutable std::forward_list<Json> unpacked_;
};

struct RecordSearch {
  std::size_t found = 0;
  // Of the first thing that should have been a record and is not. Empty if there is none.
  std::string_view error{};
};

using RecordHandler = std::function<void(const LogRecord&, Time date)>;

// `must_hold_one` is false for what may be a page's own data, such as its totals.
RecordSearch find_records(const Json& value, bool must_hold_one, const RecordHandler& on_record);

}  // namespace bridge
