// The bits are: how many registers are set, the registers, and a checksum. A few registers are
// listed by index and rank. Otherwise the lowest rank comes first, and then each register's excess
// over it as a Rice code: half of it in unary, and its last bit.
#include "proxy/migration/clients/people/sketch_words.hpp"

#include <algorithm>

namespace bridge {
namespace {

constexpr unsigned word_bits = 52;
constexpr unsigned count_bits = 11;
constexpr unsigned index_bits = 10;
constexpr unsigned rank_bits = 5;
constexpr unsigned checksum_bits = 24;
constexpr std::size_t most_listed = 140;

class BitWriter {
 public:
  void put(std::uint64_t value, unsigned bits) {
    for (unsigned i = 0; i < bits; ++i, ++written_) {
      if (written_ % word_bits == 0) words_.push_back(0);
      words_.back() |= ((value >> i) & 1U) << (written_ % word_bits);
    }
  }
  [[nodiscard]] const std::vector<std::uint64_t>& words() const { return words_; }

 private:
  std::vector<std::uint64_t> words_;
  std::size_t written_ = 0;
};

// Gives zeros past the end.
class BitReader {
 public:
  explicit BitReader(std::span<const std::uint64_t> words) : words_(words) {}

  unsigned take(unsigned bits) {
    unsigned value = 0;
    for (unsigned i = 0; i < bits; ++i, ++read_) {
      if (read_ / word_bits < words_.size())
        value |= static_cast<unsigned>((words_[read_ / word_bits] >> (read_ % word_bits)) & 1U)
                 << i;
    }
    return value;
  }
  [[nodiscard]] bool ran_out() const { return read_ > words_.size() * word_bits; }

 private:
  std::span<const std::uint64_t> words_;
  std::size_t read_ = 0;
};

// A store may have only a part of the newest scrape, and so mix the words of two.
std::uint64_t checksum_of(const Sketch& sketch) {
  std::uint64_t sum = 1;
  for (const auto [index, rank] : sketch.registers())
    sum = (sum + (std::uint64_t{index} << rank_bits) + rank) * 0x9e3779b97f4a7c15;
  return sum >> (64 - checksum_bits);
}

}  // namespace

std::vector<std::uint64_t> to_words(const Sketch& sketch) {
  BitWriter out;
  out.put(sketch.registers().size(), count_bits);
  if (sketch.registers().size() <= most_listed) {
    for (const auto [index, rank] : sketch.registers()) {
      out.put(index, index_bits);
      out.put(rank, rank_bits);
    }
  } else {
    const auto ranks = sketch.ranks();
    const unsigned lowest = std::ranges::min(ranks);
    out.put(lowest, rank_bits);
    for (const unsigned rank : ranks) {
      const unsigned half = (rank - lowest) / 2;
      out.put((std::uint64_t{1} << half) - 1, half + 1);
      out.put(rank - lowest, 1);
    }
  }
  out.put(checksum_of(sketch), checksum_bits);
  return out.words();
}

std::optional<Sketch> from_words(std::span<const std::uint64_t> words) {
  Sketch sketch(SketchSize::effect);
  const auto add = [&](unsigned index, unsigned rank) {
    sketch.add(Register{static_cast<std::uint16_t>(index), static_cast<std::uint8_t>(rank)});
  };
  BitReader in(words);
  const unsigned set = in.take(count_bits);
  if (set <= most_listed) {
    for (unsigned i = 0; i < set; ++i) {
      const unsigned index = in.take(index_bits);
      add(index, in.take(rank_bits));
    }
  } else {
    const unsigned lowest = in.take(rank_bits);
    for (unsigned index = 0; index < static_cast<unsigned>(SketchSize::effect); ++index) {
      unsigned rank = lowest;
      while (in.take(1) == 1) rank += 2;
      add(index, rank + in.take(1));
    }
  }
  const bool is_whole = in.take(checksum_bits) == checksum_of(sketch) && !in.ran_out();
  return is_whole ? std::optional(sketch) : std::nullopt;
}

}  // namespace bridge
