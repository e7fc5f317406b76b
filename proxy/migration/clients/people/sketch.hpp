// Counts people without keeping who they are: a HyperLogLog. Debian has no C++ library for one.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "rewrite/syntax/time.hpp"

namespace bridge {

// The same on every replica and in every release, or their counts could not be merged.
using PersonHash = std::uint64_t;
PersonHash person_hash(std::string_view identity);

// How many registers it has. The standard errors are 3.3%, 6.5% and 13%.
enum class SketchSize : std::uint16_t { effect = 1024, client = 256, cohort = 64 };

// All that a sketch keeps of a person: the mark that they leave in one register.
// Half of all people have rank 1, a quarter rank 2...
struct Register {
  static constexpr std::uint8_t highest_rank = 31;
  static Register of(PersonHash person, SketchSize size);

  std::uint16_t index = 0;
  std::uint8_t rank = 0;

  bool operator==(const Register&) const = default;
};

class Sketch {
 public:
  explicit Sketch(SketchSize size = SketchSize::cohort) : size_(size) {}

  void add(PersonHash person) { add(Register::of(person, size_)); }
  // A mark that no sketch of this size can hold is left out.
  void add(Register mark);
  // Whoever is in both counts once. If both have people, the smaller size is kept.
  void merge(const Sketch& other);

  [[nodiscard]] bool empty() const { return registers_.empty(); }
  // The registers that are set, in order.
  [[nodiscard]] const std::vector<Register>& registers() const { return registers_; }
  // Of every register, set or not.
  [[nodiscard]] std::vector<std::uint8_t> ranks() const;

  // 0 only if there is nobody.
  [[nodiscard]] std::uint64_t people() const;
  // Certain: one person sets one register.
  [[nodiscard]] std::uint64_t at_least() const { return registers_.size(); }
  // The upper end of the estimate's error.
  [[nodiscard]] std::uint64_t at_most() const;

  // Those who are not also in the other, which has the same size. If nothing shows that the two
  // overlap, this is `people()`, which is far more exact than a difference of two estimates.
  [[nodiscard]] std::uint64_t people_not_in(const Sketch& other) const;

  // For the smaller sizes: each register that is set, as two hexadecimal digits and its rank.
  [[nodiscard]] std::string to_text() const;
  void add_text(std::string_view text);

  bool operator==(const Sketch&) const = default;

 private:
  [[nodiscard]] double estimate() const;

  SketchSize size_;
  std::vector<Register> registers_;
};

// A sketch of any period that ends now. For each register it keeps the few ranks that no later call
// has matched or exceeded.
class SlidingSketch {
 public:
  explicit SlidingSketch(SketchSize size = SketchSize::cohort) : size_(size) {}

  void add(PersonHash person, Time now);
  [[nodiscard]] Sketch since(Time from) const;

 private:
  struct Sighting {
    std::uint32_t second = 0;
    Register mark;
  };

  SketchSize size_;
  // By register, and then from the highest rank down, which is from the oldest on.
  std::vector<Sighting> sightings_;
};

}  // namespace bridge
