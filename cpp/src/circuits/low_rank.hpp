#pragma once

// The truncated factorisation that cuts the bonds of a matrix product state.

#include "circuits/matrix.hpp"

namespace brauerx {

/// A matrix as the product weights · basis, less a remainder that is orthogonal to the basis.
struct LowRank {
  RowMatrix weights;
  RowMatrix basis;   ///< orthonormal rows, at least one
  double discarded;  ///< the norm of the remainder, as a share of the matrix's norm
};

/// The `count` rows 0, stride, 2 · stride, ..., which matter however small they are. They hold the
/// parts of an observable that are the identity on one side; see TruncationRule::keeps_identity.
struct ProtectedRows {
  std::size_t count;
  std::size_t stride;
};

/// Factorises a matrix, and discards at most the share `cutoff` of its norm.
///
/// The protected rows are right to that share of their own norm. If there are any, the basis starts
/// with the first unit vector, so that the first column is exact.
///
/// This is Gram-Schmidt on the rows, always taking the longest remainder. It needs a slightly
/// higher rank than a singular value decomposition, at a tenth of the cost.
LowRank low_rank(const Registers& registers, const MatrixView& matrix, ProtectedRows protection,
                 double cutoff);

}  // namespace brauerx
