// The store of kept sessions: one table, with the same statements on both databases.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "proxy/sessions/database.hpp"
#include "rewrite/model/store_request.hpp"

namespace bridge {

struct StoreLimits {
  std::int64_t twins_per_user = 20;
  // Of those that revocations leave. They are counted only after every `markers_per_count`.
  std::int64_t markers = 100'000;
  std::int64_t markers_per_count = 100;
};

// One connection, for one thread. Anything may throw StoreError, after which it must be dropped.
class SessionStore {
 public:
  // `location` is as in `SessionSettings`. Whatever is there and not understood is left untouched.
  explicit SessionStore(const std::string& location, StoreLimits limits = {});

  StoreReply run(const StoreRequest& request, Time now);
  // Deletes some of what has expired, and says whether there may be more.
  bool sweep(Time now);
  // Throws unless the store answers, and still has our schema.
  void check();
  [[nodiscard]] bool is_connected() { return database_->is_connected(); }

 private:
  [[nodiscard]] Room room_for(const StoreRequest& request, std::int64_t now);
  Room add(const StoreRequest& request, std::int64_t now);
  std::optional<SessionRow> remove(const std::string& name);
  std::optional<SessionRow> end(const std::string& name, std::int64_t now);
  bool has_too_many_markers();

  std::unique_ptr<Database> database_;
  StoreLimits limits_;
  std::int64_t markers_left_ = 0;
  bool markers_are_full_ = false;
};

// Looks without making or changing anything. False if the store has yet to be made.
bool store_exists(const std::string& location);

}  // namespace bridge
