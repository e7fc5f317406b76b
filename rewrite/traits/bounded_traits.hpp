// One client's traits in bounded memory, where no user can crowd out the app's own.
#pragma once

#include <boost/flyweight.hpp>
#include <vector>

#include "rewrite/traits/learning.hpp"

namespace bridge {

class BoundedTraits {
 public:
  struct Entry {
    // Most clients have the same names, so each is held once.
    boost::flyweight<std::string> name;
    Time seen;
    // One bit for each user who has shown it, or for several of them.
    std::uint32_t supporters;
    std::uint16_t first_user;
    TraitKind kind;
    // How often it was shown. For a claim that is in a row, and below zero it counts misses.
    std::int8_t streak;
  };

  // How many names of a kind are kept, besides the standard ones.
  static std::size_t capacity_of(TraitKind kind);

  void learn(const Lesson& lesson, Time now);

  [[nodiscard]] const std::vector<Entry>& entries() const { return entries_; }
  [[nodiscard]] Traits traits() const;

 private:
  void add(const Trait& trait, std::uint16_t user, Time now);
  void make_room(TraitKind kind);
  void note_missing_claims(const Lesson& login, Time now);

  // Oldest first.
  std::vector<Entry> entries_;
  // Of the rewritten login before this one.
  std::uint16_t last_user_ = 0;
};

}  // namespace bridge
