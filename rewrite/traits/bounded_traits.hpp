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
    bool repeated;
  };

  // How many names of a kind are kept, besides the standard ones.
  static std::size_t capacity_of(TraitKind kind);

  void learn(const Lesson& lesson, Time now);

  [[nodiscard]] const std::vector<Entry>& entries() const { return entries_; }
  [[nodiscard]] Traits traits() const;

 private:
  void add(const Trait& trait, std::uint16_t user, Time now);
  void make_room(TraitKind kind);

  // Oldest first.
  std::vector<Entry> entries_;
};

}  // namespace bridge
