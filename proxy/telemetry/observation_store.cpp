#include "proxy/telemetry/observation_store.hpp"

#include "proxy/migration/clients/observations/sampler.hpp"
#include "proxy/telemetry/client_stats.hpp"
#include "rewrite/endpoints/userinfo.hpp"
#include "rewrite/model/endpoint.hpp"

namespace bridge {
namespace {

std::size_t hash_of_token(std::string_view token) { return std::hash<std::string_view>()(token); }

std::size_t hash_of_presented_token(const Request& request) {
  constexpr std::size_t max_values = 16;
  auto credential = request.headers["authorization"];
  take_until(credential, ' ');
  if (!credential.empty()) return hash_of_token(trim(credential));
  return hash_of_token(Parameters::of_query(request.query(), max_values).peek("access_token"));
}

}  // namespace

// Nothing says that the tenant checks the client id of a call that gets no token. It does before it
// says that a grant is not enabled.
Recorder* ObservationStore::recorder_for(const Call& call, const Sighting& seen,
                                         const Limits& limits) {
  const std::string& id = call.subject.client_id;
  if (call.client == nullptr && !clients_.contains(id)) {
    const bool is_real = call.route == Route::start || call.notes.client_accepted ||
                         (seen.refused ? seen.refused->second == Refusal::grant_not_enabled
                                       : dead_end_of(call) == &jsonp);
    if (!is_real || unlisted_clients_ >= limits.accepted_clients) return nullptr;
    ++unlisted_clients_;
  }
  return &clients_[id];
}

void ObservationStore::learn(const Call& call, const Answer& answer,
                             const std::optional<Person>& person, const Limits& limits) {
  static thread_local Sampler sampler;
  auto seen = glance_at(call, answer, person);
  if (!seen || !sampler.takes(seen->shape, seen->who, call.now) ||
      client_label(call) != call.subject.client_id)
    return;
  look_closely(call, answer, *seen);

  const std::scoped_lock lock(mutex_);
  Recorder* const recorder = recorder_for(call, *seen, limits);
  if (recorder == nullptr) return;
  recorder->record(*seen, call.now);
  if (seen->access_token.empty()) return;
  const auto hash = hash_of_token(seen->access_token);
  Holder& holder = holders_.at(hash % holders_.size());
  holder.token_hash = hash;
  holder.client = recorder;
  holder.who = seen->who;
}

void ObservationStore::note_failure(const Call& call, std::string_view reason) {
  const std::scoped_lock lock(mutex_);
  if (call.client != nullptr || clients_.contains(call.subject.client_id))
    clients_[call.subject.client_id].record_failure(reason, call.now);
}

void ObservationStore::learn_from_status(const Call& call, unsigned status, const Limits& limits) {
  if (status != 200 || call.route == Route::legacy) return;
  if (call.route == Route::start) learn(call, {{status, {}, {}}, Action::forwarded}, {}, limits);
  if (call.request.path().starts_with(userinfo_path)) learn_userinfo(call);
}

void ObservationStore::learn_userinfo(const Call& call) {
  const auto hash = hash_of_presented_token(call.request);
  Holder& holder = holders_.at(hash % holders_.size());
  if (holder.token_hash != hash) return;
  const std::scoped_lock lock(mutex_);
  if (holder.token_hash != hash || holder.client == nullptr) return;
  holder.token_hash = 0;
  holder.client->record({.who = holder.who, .ways = {Way::of(Usage::userinfo)}}, call.now);
}

std::vector<std::string> ObservationStore::client_ids() const {
  const std::scoped_lock lock(mutex_);
  std::vector<std::string> ids;
  ids.reserve(clients_.size());
  for (const auto& [id, recorder] : clients_) ids.push_back(id);
  return ids;
}

Observations ObservationStore::of(std::string_view client_id) const {
  const std::scoped_lock lock(mutex_);
  const auto found = clients_.find(client_id);
  return found == clients_.end() ? Observations() : found->second.observations();
}

}  // namespace bridge
