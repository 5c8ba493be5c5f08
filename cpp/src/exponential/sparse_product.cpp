// The sparse product is limited by memory, so it reads the counts of moves as floats and widens
// them in registers.

#include "exponential/sparse_product.hpp"

#include <cstring>

namespace brauerx {
namespace {

using Index = Classes::Index;
using FloatGroup = float __attribute__((vector_size(4 * entries_per_group)));
using DoubleGroup = double __attribute__((vector_size(8 * entries_per_group)));
using DoublePair = double __attribute__((vector_size(16)));

/// The product of one row of `counts` with x. Eigen's sparse product reads 12 bytes an entry into
/// one running sum. This reads 8 into four.
[[gnu::always_inline]] inline double row_times(const MoveCounts& counts, Index row,
                                               const double* x) {
  static_assert(entries_per_group == 4);
  DoublePair low{};
  DoublePair high{};
  const std::int32_t* columns = counts.column.data();
  const float* values = counts.value.data();
  const std::ptrdiff_t end = counts.start[row + 1];
  for (std::ptrdiff_t entry = counts.start[row]; entry < end; entry += entries_per_group) {
    // The matrix streams past the caches, which are left to x.
    __builtin_prefetch(columns + entry + entries_read_ahead, 0, 0);
    __builtin_prefetch(values + entry + entries_read_ahead, 0, 0);
    FloatGroup narrow;
    std::memcpy(&narrow, values + entry, sizeof narrow);
    const auto wide = __builtin_convertvector(narrow, DoubleGroup);
    const std::int32_t* column = columns + entry;
    low += DoublePair{wide[0], wide[1]} * DoublePair{x[column[0]], x[column[1]]};
    high += DoublePair{wide[2], wide[3]} * DoublePair{x[column[2]], x[column[3]]};
  }
  low += high;
  return low[0] + low[1];
}

}  // namespace

void sparse_product(const Moves& moves, const ProductWeights& weights, const double* x, Index begin,
                    Index end, double* out) {
  for (Index b = begin; b < end; ++b) {
    out[b] = (weights.diagonal * x[b]) + (weights.swaps * row_times(moves.swaps, b, x));
  }
  if (weights.joins != 0) {
    for (Index b = begin; b < end; ++b) {
      out[b] += weights.joins * row_times(moves.joins, b, x);
    }
  }
}

}  // namespace brauerx
