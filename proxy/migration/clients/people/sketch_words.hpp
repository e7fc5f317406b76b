// Packs a sketch of SketchSize::effect into few numbers, since a metrics store bills for each
// series. Stores keep them for months, so the format must never change.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "proxy/migration/clients/people/sketch.hpp"

namespace bridge {

// Whole numbers of 52 bits, which a double holds exactly. There are seldom more than 75.
std::vector<std::uint64_t> to_words(const Sketch& sketch);

// Ignores words after the sketch's end. Nothing if some are missing, or are another sketch's.
std::optional<Sketch> from_words(std::span<const std::uint64_t> words);

}  // namespace bridge
