// How a client's last few logins ended, on either side: enough to see that it is failing now.
#pragma once

#include <bitset>
#include <string_view>

#include "rewrite/model/outcome.hpp"
#include "rewrite/syntax/time.hpp"

namespace bridge {

class LastLogins {
 public:
  static constexpr std::size_t kept = 10;

  // `reason` is one of the program's own words, or empty.
  void add(Outcome outcome, std::string_view reason, Time now);

  // Most of them failed through no mistake of the user's, or every one failed. Anyone can fail in
  // any name, so for an id that is not known to be real only the tenant's failures count.
  [[nodiscard]] bool are_failing(bool client_is_known, Time now) const;
  [[nodiscard]] std::size_t count() const { return count_; }
  [[nodiscard]] std::size_t failures() const { return failed_.count(); }
  // Of the last failure.
  [[nodiscard]] std::string_view reason() const { return reason_; }
  [[nodiscard]] Time failed_at() const { return failed_at_; }

 private:
  std::bitset<kept> failed_;
  std::bitset<kept> not_by_user_;
  std::bitset<kept> by_tenant_;
  std::size_t count_ = 0;
  std::string_view reason_;
  Time failed_at_{};
};

}  // namespace bridge
