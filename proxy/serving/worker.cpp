#include "proxy/serving/worker.hpp"

#include "proxy/serving/handshake.hpp"
#include "proxy/serving/request.hpp"
#include "proxy/upstream/warmer.hpp"

namespace bridge {
namespace {

ConnectHooks hooks_for(Shared& shared) {
  return {[&shared]() -> std::string_view {
            if (!shared.has_descriptors()) return "Too many open files";
            return shared.has_memory_for(MemoryUse::upstream_connection)
                       ? ""
                       : "the proxy is short of memory";
          },
          [&shared, pace = std::make_shared<OncePerInterval>()](const ConnectFailure& failure) {
            if (!pace->allows(steady_now(), std::chrono::seconds(1))) return;
            shared.telemetry.log.event(
                LogLevel::warn, "an address failed, and another is used",
                {{"reason", name_of(failure.error)}, {"detail", failure.detail}});
          }};
}

}  // namespace

Worker::Silence::Silence(Worker& owner, Socket& its_socket, const Address& its_peer)
    : worker(owner), socket(its_socket), peer(its_peer) {
  socket.set_deadline(since + worker.idle_timeout());
  worker.silent_.push_back(*this);
  worker.publish_silence();
}

Worker::Silence::~Silence() {
  worker.silent_.erase(worker.silent_.iterator_to(*this));
  worker.publish_silence();
}

void Worker::publish_silence() {
  silent_since_.store(silent_.empty() ? Instant::max() : silent_.front().since,
                      std::memory_order_relaxed);
}

Worker::Worker(Shared& shared)
    : shared_(shared),
      loop_(shared.task_reporter()),
      pool_(loop_, shared.telemetry.meters.upstream, hooks_for(shared)),
      facebook_pool_(loop_, shared.telemetry.meters.facebook, hooks_for(shared)) {
  apply(shared.current.get());
  loop_.start_thread();
}

// Counted from now, so that a stop does not miss a connection that is on its way here.
void Worker::adopt(Accepted accepted) {
  loop_.spawn(
      serve_connection(std::move(accepted), GaugeHold(shared_.telemetry.meters.connections)));
}

void Worker::apply(SnapshotPtr snapshot) {
  snapshot_ = std::move(snapshot);
  const Duration kept_for = snapshot_->settings.limits.pool_idle_timeout;
  pool_.keep({snapshot_->url, snapshot_->tenant_url}, kept_for);
  facebook_pool_.keep({snapshot_->facebook}, kept_for);
}

void Worker::use(SnapshotPtr snapshot) {
  asio::post(loop_, [this, snapshot = std::move(snapshot)] { apply(snapshot); });
}

void Worker::empty_pool() {
  asio::post(loop_, [this] {
    pool_.close_idle();
    facebook_pool_.close_idle();
  });
}

void Worker::warm_after(Instant request) {
  asio::post(loop_, [this, request] {
    last_request_ = request;
    for (const Destination destination : {Destination::url, Destination::tenant_url}) {
      Gauge& tasks = warming_.at(static_cast<std::size_t>(destination));
      if (tasks == 0) loop_.spawn(keep_warm(destination, GaugeHold(tasks)));
    }
  });
}

Task<> Worker::keep_warm(Destination destination, GaugeHold /*counted*/) {
  Warmer warmer(pool_);
  for (;;) {
    const SnapshotPtr snapshot = snapshot_;
    const Target target = snapshot->target(destination);
    if (!target.origin || closing_ || steady_now() >= last_request_ + target.limits.pool_warm_for)
      co_return;
    const Duration pause = co_await warmer.tend(target);
    co_await sleep_for(pause);
  }
}

void Worker::make_way(Instant silent_by, std::function<void()> done) {
  asio::post(loop_, [this, silent_by, done = std::move(done)] {
    if (!silent_.empty() && silent_.front().since <= silent_by) {
      shared_.telemetry.record_refusal("made_way", silent_.front().peer);
      silent_.front().socket.expire();
    }
    // Behind the task that closes it.
    asio::post(loop_, done);
  });
}

void Worker::close_idle_connections() {
  asio::post(loop_, [this] {
    closing_ = true;
    for (const Silence& silence : silent_)
      silence.socket.set_deadline(steady_now() + idle_timeout());
  });
}

// Even at a stop, an idle connection gets a moment: its next request may be on the wire.
Duration Worker::idle_timeout() const {
  return closing_ ? Duration(500) : snapshot_->settings.limits.idle_timeout;
}

Task<> Worker::serve_connection(Accepted accepted, GaugeHold /*counted*/) {
  Stream stream(std::move(accepted.socket));
  std::optional<Silence> silence;
  silence.emplace(*this, stream.socket(), accepted.peer);
  const Io first_bytes = co_await stream.fill();
  silence.reset();
  if (first_bytes != Io::ok) co_return;
  stream.fill_only_while([this] { return shared_.has_memory_for(MemoryUse::unfinished_request); });

  const auto peer = co_await accept_handshake(stream, accepted.peer, snapshot_, shared_.telemetry);
  if (!peer) co_return;

  Next next = Next::another_request;
  while (next == Next::another_request) {
    silence.emplace(*this, stream.socket(), accepted.peer);
    const bool has_request = co_await await_request(stream);
    silence.reset();
    if (!has_request) break;
    next = co_await serve_request(*this, stream, *peer);
    // Thousands of requests can arrive in one read, and must not keep the worker to themselves.
    if (!stream.input().empty()) co_await yield();
  }
  co_await end_connection(stream, next);
}

}  // namespace bridge
