// Tells a demand for an MFA code that is one step of a login from one that locks its user out.
#pragma once

#include <algorithm>

#include "rewrite/syntax/time.hpp"

namespace bridge {

class MfaDemands {
 public:
  // An answer excuses two demands, since some people give up.
  void note_answer() { credit_ = std::min(credit_ + 2, most_credit); }

  // False if the app is not expected to answer this one. People take a while to type a code, so
  // with `may_wait` demands can run ahead of the answers for two minutes.
  bool excuse(Time now, bool may_wait) {
    if (credit_ == 0) behind_since_ = now;
    if (credit_ <= 0 && (!may_wait || now - behind_since_ >= std::chrono::minutes(2))) return false;
    --credit_;
    return true;
  }

 private:
  static constexpr int most_credit = 30;

  int credit_ = 0;
  Time behind_since_{};
};

}  // namespace bridge
