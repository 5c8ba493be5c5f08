#pragma once

// A weighted sum of long vectors. It adds up the terms of the series, and the nodes of an
// interpolation between times.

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

/// Adds the weighted columns to `out` from `row` on, in strips of `Quads` vector registers, as long
/// as a whole strip fits. Advances `row` past them.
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

/// Adds the weighted columns to `out`. This product of a matrix and a vector is meant for
/// `Registers::run`, since Eigen's has only the instructions of every processor. Each row is summed
/// in the same order wherever it falls, so the result does not depend on how rows are shared out.
[[gnu::always_inline]] inline void add_combination(const WeightedColumns& terms,
                                                   std::span<double> out) {
  std::size_t row = 0;
  add_strips<6>(terms, out, row);  // six sums fit even in 16 registers of half the width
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
