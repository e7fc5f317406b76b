#include "proxy/server/server.hpp"

#include <fmt/core.h>
#include <pthread.h>

#include <boost/asio/signal_set.hpp>
#include <csignal>

#include "proxy/admin/admin.hpp"
#include "proxy/server/acceptor.hpp"
#include "proxy/server/last_words.hpp"
#include "proxy/server/machine_limits.hpp"
#include "proxy/server/reloader.hpp"
#include "proxy/server/service_manager.hpp"
#include "proxy/telemetry/process.hpp"

namespace bridge {
namespace {

// Besides the workers there are three threads, so that neither a scrape nor a reload holds up
// accepting: this one accepts and takes signals, one serves the admin listener, and one reloads.
class ProxyProcess {
 public:
  ProxyProcess(const ConfigSource& source, const Loaded& loaded, const SnapshotPtr& first,
               unsigned workers)
      : shared_(first, workers),
        listener_(loop_.get_executor(), first->settings.server.listen),
        admin_listener_(admin_loop_.get_executor(), first->settings.admin.listen),
        reloader_(source, loaded, first, shared_.telemetry, [this](const SnapshotPtr& snapshot) {
          apply_to_shared(snapshot);
          shared_.current.set(snapshot);
          for (const auto& worker : workers_) worker->use(snapshot);
        }) {
    shared_.warm_workers_after = [this](Instant request) {
      for (const auto& worker : workers_) worker->warm_after(request);
    };
    shared_.empty_pools = [this] {
      for (const auto& worker : workers_) worker->empty_pool();
    };
    apply_to_shared(first);
    for (unsigned i = 0; i < workers; ++i) workers_.push_back(std::make_unique<Worker>(shared_));
  }
  ProxyProcess(const ProxyProcess&) = delete;
  ProxyProcess& operator=(const ProxyProcess&) = delete;

  // Loops post to one another, so all are ended before any is destroyed.
  ~ProxyProcess() {
    for (EventLoop* loop : {&loop_, &admin_loop_, &reload_loop_}) loop->end();
    shared_.sessions.stop();
    for (const auto& worker : workers_) worker->loop().end();
  }

  void run() {
    announce();
    admin_loop_.spawn(serve_admin(admin_loop_, admin_listener_, shared_));
    admin_loop_.start_thread();
    reload_loop_.spawn(reloader_.watch());
    reload_loop_.start_thread();
    loop_.spawn(take_signals());
    budget_memory();
    loop_.run_until_done(serve_until_stopped());
  }

 private:
  Log& log() { return shared_.telemetry.log; }

  void apply_to_shared(const SnapshotPtr& snapshot) {
    shared_.telemetry.people_detail = snapshot->settings.admin.people;
    shared_.sessions.use({{snapshot, &snapshot->settings}, snapshot->url});
  }

  // An rlimit counts a thread's whole stack. So the room is measured once the lasting threads run,
  // and later ones, which look up names, get a small stack.
  void budget_memory() {
    pthread_attr_t small_stack;
    pthread_attr_init(&small_stack);
    pthread_attr_setstacksize(&small_stack, std::size_t{1024} * 1024);
    pthread_setattr_default_np(&small_stack);
    pthread_attr_destroy(&small_stack);
    if (const auto room = memory_room()) shared_.memory.set_room(*room);
  }

  void announce() {
    const SnapshotPtr first = shared_.current.get();
    const Settings& settings = first->settings;
    const auto callers = shared_.descriptors.max_callers(settings.limits.connections);
    if (callers < settings.limits.connections) {
      log().event(
          LogLevel::warn,
          fmt::format("the open-files limit allows only {} of limits.connections", callers));
    }
    // Written at any level: with port 0, nothing else says where we are.
    LogLine line(wall_now(), LogLevel::info, "listening");
    line.text("listen", listener_.address().to_string());
    line.text("admin_listen", admin_listener_.address().to_string());
    line.text("upstream", settings.upstream.url.origin());
    line.word("mode", name_of(settings.policy.legacy.mode));
    line.number("workers", std::ssize(workers_)).word("version", program_version());
    log().write(line);
    notify_service_manager("READY=1");
  }

  Task<> take_signals() {
    for (;;) {
      const int number = co_await signals_.async_wait(asio::deferred);
      if (number == SIGHUP) {
        asio::post(reload_loop_, [this] { reloader_.reload(); });
      } else {
        (stop_asked_.is_open() ? stop_asked_again_ : stop_asked_).open();
      }
    }
  }

  Task<> until_balancers_have_noticed() {
    co_await stop_asked_.wait_until(Instant::max());
    shared_.telemetry.meters.draining = true;
    notify_service_manager("STOPPING=1");
    log().event(LogLevel::info, "draining");
    const Duration delay = shared_.current.get()->settings.server.drain_delay;
    co_await stop_asked_again_.wait_until(steady_now() + delay);
  }

  Task<> serve_until_stopped() {
    co_await race(acceptor_.run(), until_balancers_have_noticed());
    acceptor_.close();

    for (const auto& worker : workers_) worker->close_idle_connections();
    const Instant deadline = steady_now() + shared_.current.get()->settings.server.drain_timeout;
    const auto has_time = [&] { return steady_now() < deadline && !stop_asked_again_.is_open(); };
    const Gauge& open = shared_.telemetry.meters.connections;
    while (open > 0 && has_time()) co_await sleep_for(Duration(10));
    const auto left = std::to_string(open);
    log().event(left == "0" ? LogLevel::info : LogLevel::warn, "stopped",
                {{"connections_cut", left}});
    while (log().is_catching_up() && has_time()) co_await sleep_for(Duration(10));
  }

  Shared shared_;
  EventLoop loop_{shared_.task_reporter()};
  EventLoop admin_loop_{shared_.task_reporter()};
  EventLoop reload_loop_{shared_.task_reporter()};
  Listener listener_;
  Listener admin_listener_;
  Workers workers_;
  Reloader reloader_;
  Acceptor acceptor_{listener_, shared_, workers_};
  Latch stop_asked_{loop_.get_executor()};
  Latch stop_asked_again_{loop_.get_executor()};
  asio::basic_signal_set<Executor> signals_{loop_, SIGTERM, SIGINT, SIGHUP};
};

}  // namespace

void run_server(const ConfigSource& source, const Loaded& loaded, const SnapshotPtr& snapshot) {
  log_last_words();
  const unsigned configured = snapshot->settings.server.workers;
  ProxyProcess(source, loaded, snapshot, configured > 0 ? configured : usable_cpus()).run();
}

}  // namespace bridge
