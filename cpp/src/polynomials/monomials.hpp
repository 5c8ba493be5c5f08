#pragma once

// Two ways to the mean of a product of matrix entries under the motion. `close_monomial` finds the
// few monomials among which the generator L acts, and L on them. `weigh_classes` finds the value of
// each class sum at the monomial's indices, for the caller to weigh with the coefficients.

#include <complex>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "brauerx/classes.hpp"

namespace brauerx {

/// The entry U[row, column] to a power. Rows and columns are numbered among those that occur.
struct Factor {
  std::uint16_t row;
  std::uint16_t column;
  std::uint16_t exponent;
};
/// A product of entries. U_00^2 U_01 is {{0, 0, 2}, {0, 1, 1}}.
using Monomial = std::vector<Factor>;

/// The monomials that L reaches from a first one, and L on them without its -degree (q -+ 1)/2.
///
/// For each pair of factors U_ij U_rc, L subtracts U_ic U_rj and adds Z_ir conj(Z_jc).
struct MonomialSystem {
  /// The terms of L, one at each index of these four lists. Monomial `source` has the term count *
  /// weight * monomial `target`. A negative `join` marks a swap, whose weight is -1. Otherwise the
  /// weight is Z_ir conj(Z_jc), and `join` packs i, r, j, c in 12 bits each, i highest.
  std::vector<std::int64_t> source, target, count, join;
  /// Four numbers for each factor of each monomial: the monomial, row, column and exponent.
  std::vector<std::int64_t> factors;
  std::size_t monomials = 0;  ///< their number; the first is monomial 0
};

/// Whether the entry Z_ir of the form is non-zero, at [i][r], among the rows or among the columns
/// that occur.
using Links = std::vector<std::vector<bool>>;

/// The system of all monomials that L reaches from `first`, or nothing if there are more than about
/// `limit`. Only factors on the same side of row `wall` swap: conjugated ones have rows and columns
/// of their own.
std::optional<MonomialSystem> close_monomial(const Monomial& first, const Links& rows_linked,
                                             const Links& columns_linked, std::size_t wall,
                                             std::size_t limit);

/// The weight of each class: the sum over its diagrams of the product of their edges' weights. The
/// strands come in kinds, with `copies[i]` alike of kind i. End 2i is the row of such a strand and
/// 2i + 1 its column, and weight[exit][entry] belongs to an edge walked from one end to another.
/// The kinds from `wall` on are conjugates.
///
/// Diagrams are not listed: walks that have used the same strands and spelled the same words are
/// merged. Gives up beyond `limit` walks at a time.
std::optional<std::vector<std::complex<double>>> weigh_classes(
    const Classes& classes, const std::vector<int>& copies,
    const std::vector<std::vector<std::complex<double>>>& weight, int wall, std::size_t limit);

}  // namespace brauerx
