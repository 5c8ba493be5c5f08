#pragma once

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
using Monomial = std::vector<Factor>;

/// The monomials that L reaches from a first one, and L on them without its -degree (q -+ 1)/2.
///
/// For each pair of factors U_ij U_rc, L subtracts U_ic U_rj and adds Z_ir conj(Z_jc).
struct MonomialSystem {
  /// Monomial `source` has the term count * weight * monomial `target`. The weight is -1 if `join`
  /// is negative, and otherwise `join` packs i, r, j, c in 12 bits each, i highest.
  std::vector<std::int64_t> source, target, count, join;
  /// Four numbers for each factor of each monomial: the monomial, row, column and exponent.
  std::vector<std::int64_t> factors;
  std::size_t monomials = 0;
};

/// rows_linked[i][r] says whether Z_ir is non-zero; likewise the columns. Only factors on one side
/// of row `wall` swap: conjugated ones have rows and columns of their own. Gives up beyond `limit`
/// monomials.
using Links = std::vector<std::vector<bool>>;
std::optional<MonomialSystem> close_monomial(const Monomial& first, const Links& rows_linked,
                                             const Links& columns_linked, std::size_t wall,
                                             std::size_t limit);

/// For each class, the sum over its diagrams of the product of their edges' weights, where strand i
/// is one of `copies[i]` alike. End 2i is the row of such a strand and 2i + 1 its column, and
/// weight[exit][entry] belongs to an edge walked from one end to another. The kinds from `wall`
/// on are conjugates.
///
/// Diagrams are not listed: walks that have used the same strands and spelled the same words are
/// merged. Gives up beyond `limit` walks at a time.
std::optional<std::vector<std::complex<double>>> weigh_classes(
    const Classes& classes, const std::vector<int>& copies,
    const std::vector<std::vector<std::complex<double>>>& weight, int wall, std::size_t limit);

}  // namespace brauerx
