#pragma once

#include "classes/moves.hpp"

namespace brauerx {

struct ProductWeights {
  double diagonal;
  double swaps;
  double joins;
};

/// Writes rows [begin, end) of the weighted sum of x, swaps x and joins x to those of `out`.
void sparse_product(const Moves& moves, const ProductWeights& weights, const double* x,
                    Classes::Index begin, Classes::Index end, double* out);

}  // namespace brauerx
