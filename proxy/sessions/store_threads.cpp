#include "proxy/sessions/store_threads.hpp"

#include <boost/asio/post.hpp>
#include <boost/asio/this_coro.hpp>

#include "config/session_settings.hpp"
#include "proxy/io/latch.hpp"

namespace bridge {
namespace {

constexpr std::size_t most_waiting_jobs = 2000;
// How soon a failure, or a recovery, is noticed without any call.
constexpr std::chrono::seconds check_every(1);
constexpr std::chrono::seconds sweep_every(60);
constexpr Duration reconnect_after(250);

}  // namespace

void StoreThreads::use(const std::string& location) {
  const std::scoped_lock lock(mutex_);
  if (location == location_ || stopping_) return;
  location_ = location;
  up_ = false;
  for (Lane* const lane : {&reads_, &writes_}) {
    lane->error.clear();
    lane->changed.notify_all();
  }
  if (!threads_.empty()) return;
  for (Lane* const lane : {&reads_, &reads_, &writes_})
    threads_.emplace_back([this, lane] { serve(*lane); });
}

void StoreThreads::stop() {
  {
    const std::scoped_lock lock(mutex_);
    stopping_ = true;
    for (Lane* const lane : {&reads_, &writes_}) {
      lane->jobs.clear();
      lane->changed.notify_all();
    }
  }
  for (std::thread& thread : threads_) thread.join();
  threads_.clear();
}

Task<StoreResult> StoreThreads::run(StoreRequest request) {
  struct Waiting {
    explicit Waiting(const Executor& executor) : latch(executor) {}
    Latch latch;
    StoreResult result;
  };
  const Executor executor = co_await asio::this_coro::executor;
  const auto waiting = std::make_shared<Waiting>(executor);
  const Instant deadline = steady_now() + store_timeout;
  auto done = [executor, weak = std::weak_ptr(waiting)](StoreResult result) {
    asio::post(executor, [weak, result = std::move(result)]() mutable {
      const auto still_waiting = weak.lock();
      if (!still_waiting) return;
      still_waiting->result = std::move(result);
      still_waiting->latch.open();
    });
  };
  if (submit({std::move(request), deadline, std::move(done)}))
    co_await waiting->latch.wait_until(deadline);
  co_return std::move(waiting->result);
}

bool StoreThreads::submit(Job job) {
  const StoreVerb verb = job.request.verb;
  Lane& lane = verb == StoreVerb::find || verb == StoreVerb::look_for_room ? reads_ : writes_;
  {
    const std::scoped_lock lock(mutex_);
    if (stopping_ || location_.empty() || lane.jobs.size() >= most_waiting_jobs) return false;
    lane.jobs.push_back(std::move(job));
  }
  lane.changed.notify_one();
  return true;
}

void StoreThreads::serve(Lane& lane) {
  Link link;
  Instant next_check;
  Instant next_sweep;
  for (;;) {
    std::unique_lock lock(mutex_);
    lane.changed.wait_until(lock, next_check, [&] {
      return stopping_ || !lane.jobs.empty() || link.location != location_;
    });
    if (stopping_) return;
    const std::string location = location_;
    std::optional<Job> job;
    if (!lane.jobs.empty()) {
      job = std::move(lane.jobs.front());
      lane.jobs.pop_front();
    }
    lock.unlock();

    if (link.location != location) link = {location, {}, {}};
    if (job && steady_now() < job->deadline) {
      StoreResult result;
      with_store(lane, link,
                 [&](SessionStore& store) { result = store.run(job->request, wall_now()); });
      job->done(std::move(result));
    }
    if (job && steady_now() < next_check) continue;
    with_store(lane, link, [&](SessionStore& store) {
      store.check();
      if (&lane == &writes_ && steady_now() >= next_sweep && !store.sweep(wall_now()))
        next_sweep = steady_now() + sweep_every;
    });
    next_check = steady_now() + check_every;
  }
}

void StoreThreads::with_store(Lane& lane, Link& link,
                              const std::function<void(SessionStore&)>& work) {
  if (link.location.empty() || (!up_ && steady_now() < link.next_try)) return;
  try {
    if (!link.store || !link.store->is_connected()) {
      link.store.reset();
      std::unique_lock opening(opening_, std::defer_lock);
      if (!is_postgres_url(link.location)) opening.lock();
      link.store.emplace(link.location);
    }
    work(*link.store);
    note_state(lane, "");
  } catch (const StoreError& error) {
    link.store.reset();
    link.next_try = steady_now() + reconnect_after;
    note_state(lane, error.what());
  }
}

void StoreThreads::note_state(Lane& lane, const std::string& error) {
  const std::scoped_lock lock(mutex_);
  lane.error = error;
  const std::string& any_error = reads_.error.empty() ? writes_.error : reads_.error;
  up_ = any_error.empty();
  if (any_error == reported_error_) return;
  reported_error_ = any_error;
  on_change_(any_error);
}

}  // namespace bridge
