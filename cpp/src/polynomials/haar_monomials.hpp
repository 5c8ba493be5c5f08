#pragma once

// Exact Haar means of products of matrix entries, without Weingarten functions.

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "diagrams/group_traits.hpp"

namespace brauerx {

/// The Haar mean of a monomial in the entries of U, for the standard form z. It integrates one
/// column at a time, as Gorin and Lopez do, so its cost follows the exponents and not the number of
/// diagrams.
///
/// Given the earlier columns, the last is uniform on a sphere in their complement. So by Wick's
/// rule one of its factors U_ij pairs with each other U_rl, which gives the projector z_jl (z_ir -
/// sum over earlier a, b of U_ia z_ab U_rb), over q plus a shift. That expresses each monomial's
/// mean by those of simpler ones. The weights in these recurrences do not depend on q, so they are
/// found once, and evaluated for any q.
class HaarMonomial {
 public:
  /// Finds the recurrences for the product of U_ij^exponents[i * columns + j], or gives up beyond
  /// `limit` monomials. The exponents come in whole blocks of the form, and each block of columns
  /// has an even degree above 0. A unitary block is diag(U_ij, its conjugate), and its column has
  /// as many of each.
  static std::optional<HaarMonomial> expand(Group group, std::size_t columns,
                                            const std::vector<int>& exponents, std::size_t limit);

  /// The mean is a whole number over the product of q + shift.
  [[nodiscard]] const std::vector<int>& shifts() const { return shifts_; }

  /// Writes that number modulo each prime, given q modulo each.
  void numerator(std::span<const std::uint64_t> primes, std::span<const std::uint64_t> sizes,
                 std::span<std::uint64_t> out) const;

 private:
  class Builder;
  /// An integer weight times the mean of the monomial of this number. Monomial 0 is the constant 1.
  struct Term {
    std::int32_t monomial;
    std::int32_t weight;
  };
  /// The mean of one monomial, as a sum of terms over q + shifts_[step]. Its terms follow those of
  /// the recurrence before, up to `terms_end`. A *step* takes two from the degree of one column.
  struct Recurrence {
    std::int32_t monomial;
    std::int32_t step;
    std::size_t terms_end;
  };

  std::vector<int> shifts_;              ///< by step
  std::vector<bool> ends_column_;        ///< by step: whether it empties its column
  std::vector<Recurrence> recurrences_;  ///< the first is of the monomial asked for
  std::vector<Term> terms_;
};

}  // namespace brauerx
