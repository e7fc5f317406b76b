// How many people a switch-off would lock out, and how far that figure can be trusted.
#pragma once

#include "proxy/migration/report/evidence.hpp"

namespace bridge {

// Of one client, or of several together.
class HeadCount {
 public:
  void add(const ClientEvidence& client);

  // Of those who were counted. Nobody can have made less than one call.
  [[nodiscard]] std::uint64_t counted() const { return std::min(sketch_.people(), succeeded_); }
  // Nothing if some were not counted.
  [[nodiscard]] std::optional<std::uint64_t> people() const;
  // The upper end of the count's error, and one more for each call that may hide somebody.
  [[nodiscard]] std::uint64_t at_most() const;
  // Why even that may be too low, as a clause. Empty if it is not.
  [[nodiscard]] std::string doubt() const;
  // Of the day that ends then.
  [[nodiscard]] std::uint64_t on_day(Time end) const;

 private:
  Sketch sketch_{SketchSize::client};
  std::map<Time, Sketch> by_day_;
  std::set<std::string> gaps_;
  std::uint64_t succeeded_ = 0;
  std::uint64_t hidden_ = 0;
};

// `nobody`, `1 person`, `7 people`, `about 240 people`.
std::string people_in_words(std::uint64_t people);

}  // namespace bridge
