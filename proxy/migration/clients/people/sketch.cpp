#include "proxy/migration/clients/people/sketch.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <utility>

namespace bridge {
namespace {

constexpr std::string_view register_digits = "0123456789abcdefghijklmnopqrstuv";

unsigned count_of(SketchSize size) { return static_cast<unsigned>(size); }

}  // namespace

// FNV-1a, and SplitMix64's finish to spread it over all bits. The start is not FNV's own, so that
// the users whom a `percent` picks do not share registers.
PersonHash person_hash(std::string_view identity) {
  std::uint64_t hash = 0x70656f706c650001;
  for (const char c : identity) hash = (hash ^ static_cast<unsigned char>(c)) * 0x100000001b3;
  hash = (hash ^ (hash >> 30U)) * 0xbf58476d1ce4e5b9;
  hash = (hash ^ (hash >> 27U)) * 0x94d049bb133111eb;
  return hash ^ (hash >> 31U);
}

Register Register::of(PersonHash person, SketchSize size) {
  return {static_cast<std::uint16_t>(person & (count_of(size) - 1)),
          static_cast<std::uint8_t>(std::min<int>(std::countl_zero(person) + 1, highest_rank))};
}

void Sketch::add(Register mark) {
  if (mark.index >= count_of(size_) || mark.rank == 0 || mark.rank > Register::highest_rank) return;
  const auto place = std::ranges::lower_bound(registers_, mark.index, {}, &Register::index);
  if (place == registers_.end() || place->index != mark.index) {
    registers_.insert(place, mark);
  } else {
    place->rank = std::max(place->rank, mark.rank);
  }
}

void Sketch::merge(const Sketch& other) {
  if (other.empty()) return;
  if (empty() || other.size_ < size_) {
    const Sketch own = std::exchange(*this, other);
    merge(own);
    return;
  }
  // An index is the low bits of a hash, so a larger sketch folds into a smaller one without loss.
  for (const auto [index, rank] : other.registers_)
    add(Register{static_cast<std::uint16_t>(index % count_of(size_)), rank});
}

std::vector<std::uint8_t> Sketch::ranks() const {
  std::vector<std::uint8_t> all(count_of(size_));
  for (const auto [index, rank] : registers_) all.at(index) = rank;
  return all;
}

// Only someone who is not in the other sketch can raise a register above the other's, and does so
// with a chance of 2^-rank. So the number of such registers tells how many there are.
std::uint64_t Sketch::people_not_in(const Sketch& other) const {
  if (empty() || other.empty()) return people();
  const auto theirs = other.ranks();
  const double size = count_of(size_);
  const auto higher = static_cast<double>(std::ranges::count_if(
      registers_, [&](Register mark) { return mark.rank > theirs.at(mark.index); }));
  std::array<double, Register::highest_rank + 1> with_rank{};
  for (const std::uint8_t rank : theirs) ++with_rank.at(rank);
  const auto expected = [&](double outsiders) {
    double sum = 0;
    for (std::size_t rank = 0; rank < with_rank.size(); ++rank)
      sum -=
          with_rank.at(rank) * std::expm1(-std::ldexp(outsiders / size, -static_cast<int>(rank)));
    return sum;
  };

  const double if_disjoint = expected(estimate());
  const double spread =
      std::sqrt(if_disjoint * std::max(0.0, 1 - (if_disjoint / static_cast<double>(at_least()))));
  if (higher > 0 && higher >= if_disjoint - (3 * spread) - 1) return people();
  if (higher == 0 && if_disjoint < 3) return people();
  double low = 0;
  double high = estimate();
  while (high - low > 0.1) {
    const double middle = (low + high) / 2;
    (expected(middle) < higher ? low : high) = middle;
  }
  return static_cast<std::uint64_t>(std::llround(low));
}

// Flajolet, Fusy, Gandouet and Meunier (2007). The dashboard does the same in PromQL.
double Sketch::estimate() const {
  const double size = count_of(size_);
  const double unset = size - static_cast<double>(registers_.size());
  // A small count is better told by how many registers are still unset.
  if (unset > 0 && std::log(size / unset) <= 2.5) return size * std::log(size / unset);
  double sum = unset;
  for (const Register mark : registers_) sum += std::ldexp(1, -mark.rank);
  return 0.7213 / (1 + (1.079 / size)) * size * size / sum;
}

std::uint64_t Sketch::people() const {
  return static_cast<std::uint64_t>(std::llround(estimate()));
}

std::uint64_t Sketch::at_most() const {
  const double error = size_ == SketchSize::cohort ? 0.3 : 0.15;
  return static_cast<std::uint64_t>(std::ceil(estimate() * (1 + error)));
}

std::string Sketch::to_text() const {
  std::string text;
  for (const auto [index, rank] : registers_)
    text += {register_digits[index / 16U], register_digits[index % 16U], register_digits[rank]};
  return text;
}

void Sketch::add_text(std::string_view text) {
  for (; text.size() >= 3; text.remove_prefix(3)) {
    const auto digit = [&](std::size_t place) { return register_digits.find(text[place]); };
    add(Register{static_cast<std::uint8_t>((digit(0) * 16) + digit(1)),
                 static_cast<std::uint8_t>(digit(2))});
  }
}

void SlidingSketch::add(PersonHash person, Time now) {
  const Sighting seen{unix_second(now), Register::of(person, size_)};
  const auto outdone = std::ranges::partition_point(sightings_, [&](const Sighting& kept) {
    return kept.mark.index != seen.mark.index ? kept.mark.index < seen.mark.index
                                              : kept.mark.rank > seen.mark.rank;
  });
  auto end = outdone;
  // Workers read the clock before they take their turn, so times can come a little out of order.
  std::uint32_t second = seen.second;
  for (; end != sightings_.end() && end->mark.index == seen.mark.index; ++end)
    second = std::max(second, end->second);
  if (outdone == end) {
    sightings_.insert(outdone, seen);
    return;
  }
  *outdone = {second, seen.mark};
  sightings_.erase(outdone + 1, end);
}

Sketch SlidingSketch::since(Time from) const {
  const std::uint32_t first = unix_second(from);
  Sketch sketch(size_);
  for (const auto& [second, mark] : sightings_) {
    if (second >= first) sketch.add(mark);
  }
  return sketch;
}

}  // namespace bridge
