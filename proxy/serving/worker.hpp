// One thread with its event loop and upstream pool. A connection stays on its worker.
#pragma once

#include <boost/intrusive/list.hpp>

#include "proxy/io/tcp.hpp"
#include "proxy/serving/shared.hpp"
#include "proxy/serving/snapshot.hpp"
#include "proxy/upstream/pool.hpp"

namespace bridge {

class Worker {
 public:
  explicit Worker(Shared& shared);
  Worker(const Worker&) = delete;
  Worker& operator=(const Worker&) = delete;
  ~Worker() { loop_.end(); }

  EventLoop& loop() { return loop_; }

  // These are for other threads.
  // Its socket belongs to this worker's loop.
  void adopt(Accepted accepted);
  void use(SnapshotPtr snapshot);
  // Keeps connections to the tenant ready, until `limits.pool_warm_for` after that time.
  void warm_after(Instant request);
  // Since when its longest silent connection has waited for a request; the end of time if none.
  [[nodiscard]] Instant silent_since() const {
    return silent_since_.load(std::memory_order_relaxed);
  }
  // Closes that connection, if it was silent by then.
  void make_way(Instant silent_by, std::function<void()> done);
  void close_idle_connections();
  void empty_pool();

  // The rest is for tasks on the worker's own thread.
  Shared& shared() { return shared_; }
  Pool& pool() { return pool_; }
  Pool& facebook_pool() { return facebook_pool_; }
  [[nodiscard]] const SnapshotPtr& snapshot() const { return snapshot_; }

 private:
  // A caller's connection for as long as it waits for a request.
  struct Silence : boost::intrusive::list_base_hook<> {
    Silence(Worker& owner, Socket& its_socket, const Address& its_peer);
    Silence(const Silence&) = delete;
    Silence& operator=(const Silence&) = delete;
    ~Silence();

    Worker& worker;
    Socket& socket;
    const Address& peer;
    Instant since = steady_now();
  };

  Task<> serve_connection(Accepted accepted, GaugeHold counted);
  Task<> keep_warm(Destination destination, GaugeHold counted);
  [[nodiscard]] Duration idle_timeout() const;
  void apply(SnapshotPtr snapshot);
  void publish_silence();

  Shared& shared_;
  EventLoop loop_;
  SnapshotPtr snapshot_;
  Pool pool_;
  Pool facebook_pool_;
  // The longest silent first.
  boost::intrusive::list<Silence> silent_;
  std::atomic<Instant> silent_since_ = Instant::max();
  bool closing_ = false;
  Instant last_request_;
  // By destination.
  std::array<Gauge, 2> warming_{};
};

}  // namespace bridge
