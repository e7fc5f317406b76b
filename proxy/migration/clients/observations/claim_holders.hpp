// Finds a claim that some users have lost while others still get it. It compares each recent user's
// rewritten login with that same user's old one.
#pragma once

#include <bitset>
#include <cstdint>
#include <string>
#include <vector>

#include "proxy/migration/clients/observations/sighting.hpp"

namespace bridge {

class ClaimHolders {
 public:
  // A claim is lost once `enough` users lack it.
  void record(std::uint32_t who, const SeenReply& login, std::uint32_t enough);
  [[nodiscard]] NameSet lost(std::uint32_t enough) const;

 private:
  // One bit for each of `names_`.
  using Claims = std::bitset<64>;

  struct Holder {
    std::uint32_t who = 0;
    // A hash of its name. 0 until the user's first rewritten login.
    std::uint32_t connection = 0;
    Claims had{};
    Claims lacks{};
  };

  Claims claims_in(const SeenReply& login);
  [[nodiscard]] bool was_gone(std::size_t claim, std::uint32_t connection,
                              std::uint32_t enough) const;

  std::vector<std::string> names_;
  // Newest first.
  std::vector<Holder> holders_;
};

}  // namespace bridge
