#pragma once

#include <array>
#include <cstddef>
#include <span>

#include "diagrams/lanes.hpp"

namespace brauerx {

/// Columns of equal length, `stride` apart, and a weight for each.
struct WeightedColumns {
  const double* columns;
  std::size_t stride;
  std::span<const double> weights;
};

/// Adds the rows from `row` on that fill whole strips of so many quads, and advances `row`.
template <std::size_t Quads>
[[gnu::always_inline]] inline void add_strips(const WeightedColumns& terms, std::span<double> out,
                                              std::size_t& row) {
  for (; row + (Quads * quad) <= out.size(); row += Quads * quad) {
    std::array<Quad, Quads> sums{};
    const double* column = terms.columns + row;
    for (const double weight : terms.weights) {
      for (std::size_t i = 0; i < Quads; ++i) {
        Quad values;
        load(values, column + (i * quad));
        sums[i] += weight * values;
      }
      column += terms.stride;
    }
    for (std::size_t i = 0; i < Quads; ++i) {
      Quad before;
      load(before, &out[row + (i * quad)]);
      store(&out[row + (i * quad)], before + sums[i]);
    }
  }
}

/// A matrix times a vector, for `Registers`; Eigen's has only the instructions of every processor.
/// Each row is summed in one order, wherever it falls.
[[gnu::always_inline]] inline void add_combination(const WeightedColumns& terms,
                                                   std::span<double> out) {
  std::size_t row = 0;
  add_strips<6>(terms, out, row);
  add_strips<1>(terms, out, row);
  for (; row < out.size(); ++row) {
    double sum = 0;
    for (std::size_t j = 0; j < terms.weights.size(); ++j) {
      sum += terms.weights[j] * terms.columns[row + (j * terms.stride)];
    }
    out[row] += sum;
  }
}

}  // namespace brauerx
