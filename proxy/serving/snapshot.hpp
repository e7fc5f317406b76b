// The settings, with what is built from them once per reload. A request uses one throughout.
#pragma once

#include "proxy/upstream/key_cache.hpp"
#include "proxy/upstream/origin.hpp"

namespace bridge {

struct Snapshot {
  Settings settings;
  TlsContext server_tls;
  OriginPtr url;
  OriginPtr tenant_url;
  OriginPtr facebook;
  Limits facebook_limits;
  std::shared_ptr<KeyCache> keys;

  // Its origin is null if the config names none.
  [[nodiscard]] Target target(Destination destination) const;
};

using SnapshotPtr = std::shared_ptr<const Snapshot>;

// The snapshot in force, for any thread. A worker keeps its own, to spare each request the lock.
class CurrentSnapshot {
 public:
  explicit CurrentSnapshot(SnapshotPtr first) : snapshot_(std::move(first)) {}

  [[nodiscard]] SnapshotPtr get() const {
    const std::scoped_lock lock(mutex_);
    return snapshot_;
  }
  void set(SnapshotPtr next) {
    const std::scoped_lock lock(mutex_);
    snapshot_.swap(next);
  }

 private:
  mutable std::mutex mutex_;
  SnapshotPtr snapshot_;
};

// Keeps what has not changed since `previous`: connections, cached keys and TLS tickets.
// Throws std::runtime_error if OpenSSL will not take a certificate.
SnapshotPtr make_snapshot(Settings settings, const Snapshot* previous = nullptr);

}  // namespace bridge
