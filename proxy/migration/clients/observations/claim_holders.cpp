#include "proxy/migration/clients/observations/claim_holders.hpp"

#include <algorithm>

#include "proxy/migration/clients/observations/lost_claims.hpp"

namespace bridge {

ClaimHolders::Claims ClaimHolders::claims_in(const SeenReply& login) {
  Claims claims;
  for (const auto& name : login.names) {
    // Any user can choose a scope without a standard claim, or outgrow the room for metadata.
    if (!must_survive_renewal(name) || name == "user_metadata") continue;
    const auto index = static_cast<std::size_t>(std::ranges::find(names_, name) - names_.begin());
    if (index == names_.size() && index < claims.size() && login.side == Side::old)
      names_.push_back(name);
    if (index < names_.size()) claims.set(index);
  }
  return claims;
}

// Whether the last holders on this connection, up to `enough` of them, all lacked the claim.
bool ClaimHolders::was_gone(std::size_t claim, std::uint32_t connection,
                            std::uint32_t enough) const {
  for (const Holder& holder : holders_) {
    if (holder.connection != connection || !holder.had.test(claim)) continue;
    if (!holder.lacks.test(claim)) return false;
    if (--enough == 0) break;
  }
  return true;
}

void ClaimHolders::record(std::uint32_t who, const SeenReply& login, std::uint32_t enough) {
  const Claims has = claims_in(login);
  Holder user{who, 0, has};
  const auto known = std::ranges::find(holders_, who, &Holder::who);
  if (login.side == Side::rewritten) {
    const Holder before = known == holders_.end() ? Holder() : *known;
    user = {who, static_cast<std::uint32_t>(person_hash(login.connection)) | 1U, before.had,
            before.had & ~has};
    // A fix shows when the claim returns to a user, or to a connection, that lacked it.
    for (std::size_t claim = 0; claim < names_.size(); ++claim) {
      if (!has.test(claim)) continue;
      if (!before.lacks.test(claim) && !was_gone(claim, user.connection, enough)) continue;
      for (Holder& holder : holders_) {
        if (holder.connection == user.connection) holder.lacks.reset(claim);
      }
    }
  }
  if (known != holders_.end()) holders_.erase(known);
  if (user.had.none()) return;
  if (holders_.size() == crowd_sizes.back()) holders_.pop_back();
  holders_.insert(holders_.begin(), user);
}

NameSet ClaimHolders::lost(std::uint32_t enough) const {
  NameSet lost;
  for (std::size_t claim = 0; claim < names_.size(); ++claim) {
    const auto lacking = std::ranges::count_if(
        holders_, [&](const Holder& holder) { return holder.lacks.test(claim); });
    // One user may simply have had a role taken away.
    if (lacking >= std::max(enough, 2U)) lost.insert(names_[claim]);
  }
  return lost;
}

}  // namespace bridge
