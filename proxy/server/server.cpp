#include "proxy/server/server.hpp"

#include <csignal>
#include <new>

#include "proxy/admin/admin.hpp"
#include "proxy/io/signals.hpp"
#include "proxy/server/acceptor.hpp"
#include "proxy/server/out_of_memory.hpp"
#include "proxy/server/reloader.hpp"
#include "proxy/telemetry/process.hpp"

namespace bridge {
namespace {

class Server {
 public:
  Server(const ConfigSource& source, const Loaded& loaded, const SnapshotPtr& first,
         unsigned workers)
      : listener_(std::make_unique<Listener>(loop_, first->settings.server.listen)),
        admin_listener_(loop_, first->settings.admin.listen),
        shared_(first->settings.log.level, workers),
        reloader_(source, loaded, first, shared_.telemetry, [this](const SnapshotPtr& snapshot) {
          for (const auto& worker : workers_) worker->use(snapshot);
        }) {
    shared_.warm_workers_after = [this](Instant request) {
      for (const auto& worker : workers_) worker->warm_after(request);
    };
    for (unsigned i = 0; i < workers; ++i)
      workers_.push_back(std::make_unique<Worker>(shared_, first));
  }
  Server(const Server&) = delete;
  Server& operator=(const Server&) = delete;

  // Workers post to one another, so all are stopped before any is destroyed.
  ~Server() {
    for (const auto& worker : workers_) worker->stop();
  }

  void run() {
    TaskGroup tasks([this](std::string_view what) { shared_.report_failed_task(what); });
    tasks.adopt(keep_running(
        [&] { return serve_admin(loop_, admin_listener_, tasks, shared_, reloader_.current()); }));
    tasks.adopt(keep_running([this] { return reloader_.watch(loop_); }));
    announce();
    loop_.run(serve_until_stopped());
  }

 private:
  Log& log() { return shared_.telemetry.log; }
  [[nodiscard]] const Settings& settings() const { return reloader_.current()->settings; }

  void announce() {
    const auto callers = shared_.descriptors.max_callers(settings().limits.connections);
    if (callers < settings().limits.connections) {
      log().event(LogLevel::warn, concat({"the open-files limit allows only ",
                                          std::to_string(callers), " of limits.connections"}));
    }
    // Written at any level: with port 0, nothing else says where we are.
    LogLine line(wall_now(), LogLevel::info, "listening");
    line.text("listen", listener_->address().to_string());
    line.text("admin_listen", admin_listener_.address().to_string());
    line.text("upstream", settings().upstream.url.origin());
    line.word("mode", name_of(settings().policy.legacy.mode));
    line.number("workers", std::ssize(workers_)).word("version", program_version());
    log().write(line);
    notify_service_manager("READY=1");
  }

  void handle_signal(int number) {
    if (number == SIGHUP) {
      reloader_.reload();
    } else if (!stop_asked_.is_open()) {
      stop_asked_.open();
    } else {
      stop_asked_again_.open();
    }
  }

  // Memory that runs out for a moment must not leave the process deaf.
  Task<> keep_running(std::function<Task<>()> start) {
    for (;;) {
      try {
        co_await start();
      } catch (const std::bad_alloc&) {
        shared_.report_failed_task(out_of_memory);
      }
      Latch pause(loop_);
      co_await pause.wait_until(steady_now() + Duration(20));
    }
  }

  Task<> serve_until_stopped() {
    Listener& listener = *listener_;
    {
      const Task<> accepting = keep_running([&] { return acceptor_.accept_from(listener); });
      co_await stop_asked_.wait_until(Instant::max());
      shared_.telemetry.meters.draining = true;
      notify_service_manager("STOPPING=1");
      log().event(LogLevel::info, "draining");
      co_await stop_asked_again_.wait_until(steady_now() + settings().server.drain_delay);
    }
    // Closing would reset the connections that the kernel has already accepted for us.
    while (auto accepted = listener.accept_waiting()) acceptor_.admit(std::move(*accepted));
    listener_.reset();

    for (const auto& worker : workers_) worker->close_idle_connections();
    const Instant deadline = steady_now() + settings().server.drain_timeout;
    const Gauge& open = shared_.telemetry.meters.connections;
    while (open > 0 && steady_now() < deadline && !stop_asked_again_.is_open()) {
      co_await sleep_for(loop_, Duration(10));
    }
    const auto left = std::to_string(open);
    log().event(left == "0" ? LogLevel::info : LogLevel::warn, "stopped",
                {{"connections_cut", left}});
  }

  EventLoop loop_;
  std::unique_ptr<Listener> listener_;
  Listener admin_listener_;
  Shared shared_;
  Workers workers_;
  Reloader reloader_;
  Acceptor acceptor_{loop_, shared_, workers_, reloader_.current()};
  Latch stop_asked_{loop_};
  Latch stop_asked_again_{loop_};
  SignalWatch signals_{
      loop_, {SIGTERM, SIGINT, SIGHUP}, [this](int number) { handle_signal(number); }};
};

}  // namespace

void run_server(const ConfigSource& source, const Loaded& loaded, const SnapshotPtr& snapshot) {
  log_last_words();
  const unsigned configured = snapshot->settings.server.workers;
  Server(source, loaded, snapshot, configured > 0 ? configured : usable_cpus()).run();
}

}  // namespace bridge
