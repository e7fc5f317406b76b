#include "rewrite/modes/settings_hash.hpp"

#include <boost/container_hash/hash.hpp>

#include "rewrite/modes/order.hpp"

namespace bridge {

std::size_t settings_hash(const Policy& policy, std::string_view client_id) {
  const LegacyPolicy& legacy = policy.legacy;
  const Client* const client = policy.find_client(client_id);
  std::size_t hash = client != nullptr ? client->hash : 0;
  for (const RolloutRule& rule : legacy.rollout) {
    if (rule.clients.empty() || rule.clients.contains(client_id))
      boost::hash_combine(hash, rule.hash);
  }
  boost::hash_combine(hash, legacy.mode);
  boost::hash_combine(hash, legacy.endpoints);
  boost::hash_combine(hash, legacy.fallback);
  boost::hash_combine(hash, legacy.passwordless_connections);
  boost::hash_combine(hash, legacy.is_paused(client_id));
  return hash;
}

std::size_t hash_of_rule(RolloutRule rule) {
  // Which other clients it lists is no concern of this one's.
  rule.clients.clear();
  std::size_t hash = std::hash<std::string>()(describe(rule));
  if (rule.users)
    boost::hash_combine(hash, boost::hash_unordered_range(rule.users->begin(), rule.users->end()));
  return hash;
}

}  // namespace bridge
