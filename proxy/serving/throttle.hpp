// The throttle that all workers share.
#pragma once

#include <list>
#include <map>
#include <mutex>

#include "proxy/io/latch.hpp"
#include "proxy/telemetry/meters.hpp"
#include "rewrite/exchange/throttle.hpp"
#include "rewrite/model/step.hpp"

namespace bridge {

class Admission;

class Throttle {
 public:
  explicit Throttle(Meters& meters);

 private:
  friend class Admission;

  // The logins from one address. Any of them may prove wrong, so no more are at the tenant at
  // once than the address has failures left.
  struct Line {
    unsigned at_tenant = 0;
    std::list<Admission*> waiting;
  };

  std::optional<Answer> admit_start(const Call& call, const std::vector<BucketKey>& recipients);
  [[nodiscard]] BucketKey hash_of(std::string_view recipient) const;
  // With the mutex held.
  void advance(const BucketKey& address, const Rate& rate);

  Meters& meters_;
  std::array<unsigned char, 32> hash_key_{};
  std::mutex mutex_;
  TokenBuckets starts_;
  TokenBuckets recipients_;
  TokenBuckets failures_;
  std::map<BucketKey, Line> lines_;
};

// One call's way through the throttle, from just before it goes to the tenant until its outcome.
class Admission {
 public:
  Admission(Throttle& throttle, const Call& call) : throttle_(throttle), call_(call) {}
  Admission(const Admission&) = delete;
  Admission& operator=(const Admission&) = delete;
  ~Admission() { settle(Outcome::client_gone); }

  [[nodiscard]] bool is_needed() const { return limit_for(call_).has_value(); }
  // Gives the 429 if the call may not go. A login may first wait for those before it.
  Task<std::optional<Answer>> ask(Duration patience);
  void settle(Outcome outcome);
  // Only a message that may have reached a recipient counts against them.
  void note_nothing_sent();
  // Of several that a request named, the tenant's reply tells which it chose.
  void note_reply(const Reply& reply);

 private:
  friend class Throttle;

  enum class State : std::uint8_t { waiting, admitted, refused };

  std::optional<Answer> ask_to_send_code();
  void refund_all_but(const std::vector<BucketKey>& reached);
  bool join_line();
  std::optional<Answer> end_wait();

  Throttle& throttle_;
  const Call& call_;
  BucketKey address_{};
  bool joined_ = false;
  // Charged from the start, so that calls made at once cannot all pass.
  std::vector<BucketKey> charged_recipients_;
  // Other workers change these, under the throttle's mutex.
  State state_ = State::waiting;
  std::list<Admission*>::iterator place_;
  std::function<void()> wake_;
};

}  // namespace bridge
