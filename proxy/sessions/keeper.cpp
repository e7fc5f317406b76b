#include "proxy/sessions/keeper.hpp"

#include "proxy/upstream/exchange.hpp"
#include "rewrite/sessions/exchange_failure.hpp"
#include "rewrite/sessions/kept_session.hpp"

namespace bridge {
namespace {

std::string row_name_of(const OldRenewal& renewal) {
  return SessionKey(renewal.client_id, renewal.refresh_token.reveal()).name();
}

}  // namespace

Keeper::Keeper(KeeperSettings settings, StoreThreads& store, Telemetry& telemetry)
    : store_(store),
      telemetry_(telemetry),
      loop_([&log = telemetry.log](std::string_view what) {
        log.event(LogLevel::error, "keeping old sessions failed", {{"detail", what}});
      }),
      pool_(loop_, telemetry.meters.upstream),
      settings_(std::move(settings)) {
  use(settings_);
  loop_.spawn(review_renewals());
  loop_.spawn(forget_sessions());
  loop_.spawn(start_exchanges());
  loop_.start_thread();
}

void Keeper::use(KeeperSettings settings) {
  asio::post(loop_, [this, settings = std::move(settings)] {
    settings_ = settings;
    pool_.keep({settings_.tenant}, settings_.settings->limits.pool_idle_timeout);
    exchanges_.resume_all();
  });
}

void Keeper::wake(Latch& latch) {
  asio::post(loop_, [&latch] { latch.open(); });
}

void Keeper::note(OldRenewalPtr renewal) {
  const std::size_t bytes = bytes_held_by(*renewal);
  if (renewal->is_token_unknown()) {
    std::string name = row_name_of(*renewal);
    const std::scoped_lock lock(mutex_);
    if (bytes_to_forget_ + bytes > most_bytes_waiting) return;
    if (to_forget_.try_emplace(std::move(name), std::move(renewal)).second)
      bytes_to_forget_ += bytes;
    if (to_forget_.size() == 1) wake(more_to_forget_);
    return;
  }
  const std::scoped_lock lock(mutex_);
  if (bytes_to_review_ + bytes > most_bytes_waiting) {
    telemetry_.sessions.count_renewal(renewal->client_id, queue_is_full);
    return;
  }
  bytes_to_review_ += bytes;
  to_review_.push_back(std::move(renewal));
  if (to_review_.size() == 1) wake(more_to_review_);
}

bool Keeper::is_being_forgotten(const std::string& name) const {
  const std::scoped_lock lock(mutex_);
  return to_forget_.contains(name);
}

Task<Answer> Keeper::run_flow(Flow flow, OldRenewalPtr renewal) {
  const KeeperSettings held = settings_;
  const Settings& settings = *held.settings;
  auto call = call_after(settings.policy, *renewal, wall_now());
  if (!call) co_return Answer{.reply = {}, .outcome = Outcome::rejected};

  const Target target{held.tenant, settings.limits, settings.upstream.timeout};
  Step step = flow(*call, renewal);
  while (!std::holds_alternative<Answer>(step)) {
    if (const auto* const ask = std::get_if<Ask>(&step)) {
      Exchange exchange(pool_, target);
      TenantResult result = co_await exchange.fetch(ask->outgoing.request, Repeat::never);
      call->now = wall_now();
      step = ask->then(*call, result);
    } else {
      const auto& use = std::get<UseStore>(step);
      auto running = store_.run(use.request);
      const StoreResult result = co_await std::move(running);
      step = use.then(*call, result);
    }
  }
  co_return std::get<Answer>(std::move(step));
}

OldRenewalPtr Keeper::take_to_review() {
  const std::scoped_lock lock(mutex_);
  if (to_review_.empty()) return nullptr;
  OldRenewalPtr renewal = std::move(to_review_.front());
  to_review_.pop_front();
  bytes_to_review_ -= bytes_held_by(*renewal);
  return renewal;
}

// One at a time, so that the renewals that callers wait for never queue behind many of these.
Task<> Keeper::review_renewals() {
  for (;;) {
    co_await more_to_review_.wait_until(Instant::max());
    more_to_review_.close();
    while (const OldRenewalPtr renewal = take_to_review()) {
      const Answer ending = co_await run_flow(review_session, renewal);
      std::string_view state = ending.reason;
      if (state == twin_is_due) {
        exchanges_.add(row_name_of(*renewal), renewal, steady_now());
        more_to_exchange_.open();
        state = session_is_kept;
      }
      if (state != store_is_unavailable)
        telemetry_.record_session(*renewal, state == session_is_kept);
      if (state == twin_is_wanted) {
        const auto refusal = exchanges_.add(row_name_of(*renewal), renewal, steady_now());
        if (!refusal.empty()) state = refusal;
        more_to_exchange_.open();
      }
      if (!state.empty()) telemetry_.sessions.count_renewal(renewal->client_id, state);
    }
  }
}

std::optional<std::pair<std::string, OldRenewalPtr>> Keeper::next_to_forget(
    const std::string& name) const {
  const std::scoped_lock lock(mutex_);
  const auto found = to_forget_.upper_bound(name);
  if (found == to_forget_.end()) return std::nullopt;
  return *found;
}

// Unlike an exchange, this is tried until it works: the app will not come with that token again.
Task<> Keeper::forget_sessions() {
  for (;;) {
    more_to_forget_.close();
    std::string name;
    while (const auto next = next_to_forget(name)) {
      name = next->first;
      // That exchange may yet store a row.
      if (exchanges_.is_running(name)) continue;
      const Answer ending = co_await run_flow(forget_session, next->second);
      if (ending.reason == store_is_unavailable) break;
      const std::scoped_lock lock(mutex_);
      to_forget_.erase(name);
      bytes_to_forget_ -= bytes_held_by(*next->second);
    }
    const bool some_are_left = next_to_forget({}).has_value();
    co_await more_to_forget_.wait_until(some_are_left ? steady_now() + Duration(50)
                                                      : Instant::max());
  }
}

Task<> Keeper::start_exchanges() {
  for (;;) {
    more_to_exchange_.close();
    while (auto entry = exchanges_.take(settings_.settings->sessions.exchange_rate, steady_now()))
      loop_.spawn(run_exchange(std::move(*entry)));
    co_await more_to_exchange_.wait_until(exchanges_.next_start());
  }
}

Task<> Keeper::run_exchange(ExchangeQueue::Entry entry) {
  const OldRenewalPtr renewal = entry.renewal;
  const Answer ending = co_await run_flow(make_twin, renewal);
  const std::string& client_id = renewal->client_id;
  const bool paused = exchanges_.finish(std::move(entry), ending, steady_now());
  more_to_exchange_.open();

  const bool has_failed =
      ending.outcome == Outcome::misconfigured || ending.outcome == Outcome::denied;
  if (has_failed || ending.reason == session_is_kept)
    telemetry_.record_session(*renewal, !has_failed);
  const bool was_tried = ending.outcome != Outcome::rejected;
  telemetry_.sessions.count_exchange(client_id, was_tried ? ending.reason : "",
                                     exchanges_.pause_reason(client_id));
  if (!has_failed) co_return;
  telemetry_.log.event(
      paused ? LogLevel::error : LogLevel::warn,
      paused ? "exchanges keep failing, and are paused" : "an old session got no twin",
      {{"client_id", client_id},
       {"reason", ending.reason},
       {"detail", explain_not_kept(ending.reason)}});
}

}  // namespace bridge
