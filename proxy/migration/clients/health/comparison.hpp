// Keeps the latest rewritten logins, each with the forwarded ones that came between them.
#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "proxy/migration/clients/health/watched_login.hpp"

namespace bridge {

struct Tally {
  [[nodiscard]] double failures() const { return logins - successes; }
  // One of each is added, so that a small tally claims no certainty.
  [[nodiscard]] double likely_share() const { return (successes + 1) / (logins + 2); }
  [[nodiscard]] double share() const { return successes / logins; }

  double successes = 0;
  double logins = 0;
};

// The log of how much likelier the tally is at its own share than at `expected`.
double surprise(const Tally& tally, double expected);

// The same for two tallies, each at its own share or both at one: half of the G statistic.
double contrast(const Tally& one, const Tally& other);

// Some of the latest rewritten logins, and the forwarded logins of the same time.
struct Stretch {
  Tally rewritten;
  Tally forwarded;
};

class Comparison {
 public:
  static constexpr std::size_t longest_stretch = 256;

  // `failure` is empty for a success.
  void add(Treatment treatment, std::string_view failure);
  // What is usual for forwarded logins stays.
  void forget_stretches();

  [[nodiscard]] std::size_t size() const { return marks_.size(); }
  // `length` is from 1 to `size()`.
  [[nodiscard]] Stretch latest(std::size_t length) const;
  [[nodiscard]] std::string_view commonest_failure(std::size_t length) const;
  // The last thousand or two of forwarded logins.
  [[nodiscard]] const Tally& usual() const { return usual_; }

 private:
  // The running totals before one rewritten login. Their differences are right when they wrap.
  struct Mark {
    std::uint32_t rewritten_successes = 0;
    std::uint32_t forwarded_successes = 0;
    std::uint32_t forwarded_logins = 0;
    // That login's failure, as its place in `failures_`.
    std::uint32_t failure = 0;
  };

  [[nodiscard]] const Mark& mark(std::size_t logins_ago) const;

  Mark totals_;
  // A ring, once it is full.
  std::vector<Mark> marks_;
  std::size_t next_ = 0;
  std::vector<std::string_view> failures_{""};
  Tally usual_;
};

}  // namespace bridge
