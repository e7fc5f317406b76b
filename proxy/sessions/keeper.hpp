// Acts on what /delegation said of old sessions, on a thread of its own: no caller waits for it.
#pragma once

#include <deque>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "proxy/io/event_loop.hpp"
#include "proxy/io/latch.hpp"
#include "proxy/sessions/exchange_queue.hpp"
#include "proxy/sessions/store_threads.hpp"
#include "proxy/telemetry/telemetry.hpp"
#include "proxy/upstream/pool.hpp"

namespace bridge {

// What it needs of a snapshot.
struct KeeperSettings {
  std::shared_ptr<const Settings> settings;
  OriginPtr tenant;
};

class Keeper {
 public:
  Keeper(KeeperSettings settings, StoreThreads& store, Telemetry& telemetry);
  Keeper(const Keeper&) = delete;
  Keeper& operator=(const Keeper&) = delete;
  ~Keeper() { stop(); }

  // These are for other threads.
  void use(KeeperSettings settings);
  void note(OldRenewalPtr renewal);
  // /delegation has called that session's token unknown, and its row may not be deleted yet.
  [[nodiscard]] bool is_being_forgotten(const std::string& name) const;
  void stop() { loop_.end(); }

 private:
  // Of renewals that wait for the store, of each of the two kinds.
  static constexpr std::size_t most_bytes_waiting = std::size_t{4} * 1024 * 1024;

  using Flow = Step (*)(Call&, const OldRenewalPtr&);

  Task<Answer> run_flow(Flow flow, OldRenewalPtr renewal);
  Task<> review_renewals();
  Task<> forget_sessions();
  Task<> start_exchanges();
  Task<> run_exchange(ExchangeQueue::Entry entry);

  OldRenewalPtr take_to_review();
  // The first after that name.
  [[nodiscard]] std::optional<std::pair<std::string, OldRenewalPtr>> next_to_forget(
      const std::string& name) const;
  void wake(Latch& latch);

  StoreThreads& store_;
  Telemetry& telemetry_;
  EventLoop loop_;
  Pool pool_;
  KeeperSettings settings_;
  ExchangeQueue exchanges_;
  Latch more_to_review_{loop_.get_executor()};
  Latch more_to_forget_{loop_.get_executor()};
  Latch more_to_exchange_{loop_.get_executor()};

  mutable std::mutex mutex_;
  std::deque<OldRenewalPtr> to_review_;
  std::size_t bytes_to_review_ = 0;
  // By the row's name.
  std::map<std::string, OldRenewalPtr> to_forget_;
  std::size_t bytes_to_forget_ = 0;
};

}  // namespace bridge
