#pragma once

// The kernel of the series: one product of M_k, shifted and scaled, with a vector of coefficients.

#include "classes/moves.hpp"

namespace brauerx {

/// The factors of the three parts of M_k within one level: the identity, the swaps of two through
/// lines, and the joins that lead from the level before.
struct ProductWeights {
  double diagonal;
  double swaps;
  double joins;
};

/// Writes rows [begin, end) of the weighted sum of x, swaps x and joins x to those of `out`.
void sparse_product(const Moves& moves, const ProductWeights& weights, const double* x,
                    Classes::Index begin, Classes::Index end, double* out);

}  // namespace brauerx
