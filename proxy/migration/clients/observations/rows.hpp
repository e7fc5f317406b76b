// Observations as the flat rows that metrics and JSON carry. Adding rows is how sources are merged.
#pragma once

#include <functional>

#include "proxy/migration/clients/observations/observations.hpp"
#include "rewrite/syntax/json.hpp"

namespace bridge {

struct ObservationRow {
  // Whether release 0.2.0 had this kind of row. Its metric and /status call those rows traits.
  [[nodiscard]] bool is_trait() const;

  std::string kind;
  std::string name;
  // Unix time, or a count. Of two rows that are otherwise the same, the higher holds.
  double value = 0;
  std::string detail{};
  Sketch people{SketchSize::cohort};
};

std::vector<ObservationRow> rows_of(const Observations& seen);

// A kind that is not known, or a name that could be data, is left out.
void add_row(const ObservationRow& row, Observations& seen);
void merge(const Observations& other, Observations& seen);

// As /observations has them.
Json to_json(const std::vector<ObservationRow>& rows);
void add_rows(const Json& rows, Observations& seen);

// As /status has them: `{kind: {name: Unix time}}`.
Json traits_json(const Observations& seen);
void add_traits(const Json& traits, Observations& seen);

// Eight registers in one number, which a metric's value holds exactly and which only ever grows.
using PackedSketch = std::array<std::uint64_t, 8>;
PackedSketch packed(const Sketch& people);
void add_packed(std::size_t word, std::uint64_t value, Sketch& people);

}  // namespace bridge
