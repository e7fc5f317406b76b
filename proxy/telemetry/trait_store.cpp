#include "proxy/telemetry/trait_store.hpp"

#include "proxy/telemetry/client_stats.hpp"
#include "rewrite/endpoints/userinfo.hpp"
#include "rewrite/model/endpoint.hpp"
#include "rewrite/traits/sampler.hpp"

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

void TraitStore::learn(const Call& call, const Answer& answer, const Limits& limits) {
  static thread_local Sampler sampler;
  if (!teaches(call, answer) || !sampler.takes(kind_of_call(call, answer), call.now)) return;
  const std::string& id = call.subject.client_id;
  if (client_label(call) != id) return;
  const Lesson lesson = lesson_of(call, answer);

  const std::scoped_lock lock(mutex_);
  if (call.client == nullptr && !clients_.contains(id)) {
    // Nothing says that the tenant checks the client id of a call that gets no token.
    const bool is_real =
        call.route == Route::start || call.notes.client_accepted || dead_end_of(call) == &jsonp;
    if (!is_real || unlisted_clients_ >= limits.accepted_clients) return;
    ++unlisted_clients_;
  }
  BoundedTraits& client = clients_[id];
  client.learn(lesson, call.now);
  if (lesson.access_token.empty()) return;
  const auto hash = hash_of_token(lesson.access_token);
  Holder& holder = holders_.at(hash % holders_.size());
  holder.token_hash = hash;
  holder.client = &client;
}

void TraitStore::learn_from_status(const Call& call, unsigned status, const Limits& limits) {
  if (status != 200 || call.route == Route::legacy) return;
  if (call.route == Route::start) learn(call, {{status, {}, {}}, Action::forwarded}, limits);
  if (call.request.path().starts_with(userinfo_path)) learn_userinfo(call);
}

void TraitStore::learn_userinfo(const Call& call) {
  const auto hash = hash_of_presented_token(call.request);
  Holder& holder = holders_.at(hash % holders_.size());
  if (holder.token_hash != hash) return;
  const std::scoped_lock lock(mutex_);
  if (holder.token_hash != hash || holder.client == nullptr) return;
  holder.token_hash = 0;
  holder.client->learn({{{TraitKind::usage, "userinfo"}}, 0, {}}, call.now);
}

std::vector<std::string> TraitStore::client_ids() const {
  const std::scoped_lock lock(mutex_);
  std::vector<std::string> ids;
  ids.reserve(clients_.size());
  for (const auto& [id, traits] : clients_) ids.push_back(id);
  return ids;
}

BoundedTraits TraitStore::of(std::string_view client_id) const {
  const std::scoped_lock lock(mutex_);
  const auto found = clients_.find(client_id);
  return found == clients_.end() ? BoundedTraits() : found->second;
}

}  // namespace bridge
