// One thread with its event loop and upstream pool. A connection stays on its worker.
#pragma once

#include <thread>
#include <unordered_set>

#include "proxy/io/task_group.hpp"
#include "proxy/io/tcp.hpp"
#include "proxy/serving/snapshot.hpp"
#include "proxy/serving/system.hpp"
#include "proxy/serving/throttle.hpp"
#include "proxy/telemetry/telemetry.hpp"
#include "proxy/upstream/pool.hpp"

namespace bridge {

// What all threads share.
struct Shared {
  Shared(LogLevel level, unsigned workers) : telemetry(level), descriptors(workers) {}

  Telemetry telemetry;
  Throttle throttle{telemetry.meters};
  DescriptorBudget descriptors;
};

class Worker {
 public:
  Worker(Shared& shared, SnapshotPtr snapshot);
  Worker(const Worker&) = delete;
  Worker& operator=(const Worker&) = delete;
  ~Worker();

  // These four are for the main thread.
  void adopt(Accepted accepted);
  void use(SnapshotPtr snapshot);
  void close_idle_connections();
  void stop();

  // The rest is for tasks on the worker's own thread.
  Shared& shared() { return shared_; }
  EventLoop& loop() { return loop_; }
  Pool& pool() { return pool_; }
  TaskGroup& tasks() { return tasks_; }
  [[nodiscard]] const SnapshotPtr& snapshot() const { return snapshot_; }

 private:
  struct Downstream;

  Task<> serve_connection(Accepted accepted, GaugeHold counted);
  [[nodiscard]] Instant idle_deadline() const;

  Shared& shared_;
  EventLoop loop_;
  SnapshotPtr snapshot_;
  Pool pool_;
  std::unordered_set<Downstream*> downstreams_;
  bool closing_ = false;
  TaskGroup tasks_;
  std::thread thread_;
};

}  // namespace bridge
