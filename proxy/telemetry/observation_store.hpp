// What this process has observed of each app, shared by all workers.
#pragma once

#include <atomic>
#include <map>
#include <mutex>

#include "config/settings.hpp"
#include "proxy/migration/clients/observations/recorder.hpp"

namespace bridge {

class ObservationStore {
 public:
  // After any call that was answered in one piece.
  void learn(const Call& call, const Answer& answer, const std::optional<Person>& person,
             const Limits& limits);
  // After a rewritten login that failed while its client was failing.
  void note_failure(const Call& call, std::string_view reason);
  // After any call. Code requests and /userinfo pass through, and teach by their status alone.
  void learn_from_status(const Call& call, unsigned status, const Limits& limits);

  [[nodiscard]] std::vector<std::string> client_ids() const;
  // A copy, so that a slow reader holds up no login.
  [[nodiscard]] Observations of(std::string_view client_id) const;

 private:
  // Which client a recent access token went to. Only a hash of the token is held.
  struct Holder {
    std::atomic<std::size_t> token_hash;
    Recorder* client = nullptr;
    PersonHash who = 0;
  };

  Recorder* recorder_for(const Call& call, const Sighting& seen, const Limits& limits);
  void learn_userinfo(const Call& call);

  mutable std::mutex mutex_;
  // Never erased from: holders point into it.
  std::map<std::string, Recorder, std::less<>> clients_;
  unsigned unlisted_clients_ = 0;
  std::array<Holder, 4096> holders_{};
};

}  // namespace bridge
