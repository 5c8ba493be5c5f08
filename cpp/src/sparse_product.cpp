#include "sparse_product.hpp"

namespace brauerx {
namespace {

using Index = Classes::Index;

double row_times(const Generator::Counts& counts, Index row, const double* x) {
  double even = 0;
  double odd = 0;
  std::int32_t entry = counts.start[row];
  const std::int32_t end = counts.start[row + 1];
  for (; entry + 1 < end; entry += 2) {
    even += counts.value[entry] * x[counts.column[entry]];
    odd += counts.value[entry + 1] * x[counts.column[entry + 1]];
  }
  if (entry < end) {
    even += counts.value[entry] * x[counts.column[entry]];
  }
  return even + odd;
}

}  // namespace

void sparse_product(const Generator& generator, const ProductWeights& weights, const double* x,
                    Index begin, Index end, double* out) {
  for (Index b = begin; b < end; ++b) {
    out[b] = (weights.diagonal * x[b]) + (weights.swaps * row_times(generator.swaps(), b, x));
  }
  if (weights.joins != 0) {
    for (Index b = begin; b < end; ++b) {
      out[b] += weights.joins * row_times(generator.joins(), b, x);
    }
  }
}

}  // namespace brauerx
