#include "proxy/serving/worker.hpp"

#include "proxy/serving/handshake.hpp"
#include "proxy/serving/request.hpp"

namespace bridge {

// A caller's connection, listed with its worker so that a stop can find it.
struct Worker::Downstream {
  Downstream(Worker& owner, Descriptor descriptor)
      : worker(owner), stream(owner.loop_, std::move(descriptor)) {
    worker.downstreams_.insert(this);
  }
  Downstream(const Downstream&) = delete;
  Downstream& operator=(const Downstream&) = delete;
  ~Downstream() { worker.downstreams_.erase(this); }

  Worker& worker;
  Stream stream;
  bool idle = true;
};

Worker::Worker(Shared& shared, SnapshotPtr snapshot)
    : shared_(shared),
      snapshot_(std::move(snapshot)),
      pool_(loop_, shared.telemetry.meters.upstream,
            [&shared] { return shared.descriptors.allows_upstream(shared.telemetry.meters); }),
      tasks_([&shared](std::string_view what) {
        shared.telemetry.log.event(LogLevel::error, "a connection failed", {{"detail", what}});
      }),
      thread_([this] { loop_.run(); }) {}

Worker::~Worker() { stop(); }

void Worker::adopt(Accepted accepted) {
  // Counted from now, so that a stop does not miss a connection that is on its way here.
  auto parcel = std::make_shared<std::pair<Accepted, GaugeHold>>(
      std::move(accepted), GaugeHold(shared_.telemetry.meters.connections));
  loop_.post([this, parcel = std::move(parcel)] {
    tasks_.adopt(serve_connection(std::move(parcel->first), std::move(parcel->second)));
  });
}

void Worker::use(SnapshotPtr snapshot) {
  loop_.post([this, snapshot = std::move(snapshot)] { snapshot_ = snapshot; });
}

void Worker::close_idle_connections() {
  loop_.post([this] {
    closing_ = true;
    for (Downstream* downstream : downstreams_) {
      if (downstream->idle) downstream->stream.socket().set_deadline(idle_deadline());
    }
  });
}

void Worker::stop() {
  loop_.stop();
  if (thread_.joinable()) thread_.join();
}

// Even at a stop, an idle connection gets a moment: its next request may be on the wire.
Instant Worker::idle_deadline() const {
  return steady_now() + (closing_ ? Duration(500) : snapshot_->settings.limits.idle_timeout);
}

Task<> Worker::serve_connection(Accepted accepted, GaugeHold /*counted*/) {
  Downstream downstream(*this, std::move(accepted.descriptor));
  Stream& stream = downstream.stream;
  stream.socket().set_deadline(idle_deadline());
  const Io first_bytes = co_await stream.fill();
  if (first_bytes != Io::ok) co_return;

  downstream.idle = false;
  const auto peer = co_await accept_handshake(stream, accepted.peer, snapshot_, shared_.telemetry);
  if (!peer) co_return;

  Next next = Next::another_request;
  while (next == Next::another_request) {
    downstream.idle = true;
    stream.socket().set_deadline(idle_deadline());
    const bool has_request = co_await await_request(stream);
    downstream.idle = false;
    if (!has_request) break;
    next = co_await serve_request(*this, stream, *peer);
  }
  co_await end_connection(stream, next);
}

}  // namespace bridge
