#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "diagrams/group_traits.hpp"

namespace brauerx {

/// The Haar mean of a monomial in the standard form, by integrating one column at a time, as Gorin
/// and Lopez do. Its cost follows the exponents, and not the diagrams.
///
/// Given the earlier columns, the last is uniform on a sphere in their complement. So by Wick's
/// rule one of its factors U_ij pairs with each other U_rl, which gives the projector
/// z_jl (z_ir - sum over earlier a, b of U_ia z_ab U_rb), over q plus a shift. The sums do not
/// depend on q, and are kept as a graph.
class HaarMonomial {
 public:
  /// `exponents` has rows of `columns` numbers, in whole blocks of the form, and each block of
  /// columns has an even degree above 0. A unitary block is diag(U_ij, its conjugate), and its
  /// column has as many of each. Gives up beyond `limit` monomials.
  static std::optional<HaarMonomial> expand(Group group, std::size_t columns,
                                            const std::vector<int>& exponents, std::size_t limit);

  /// The mean is a whole number over the product of q + shift.
  [[nodiscard]] const std::vector<int>& shifts() const { return shifts_; }

  /// Writes that number modulo each prime, given q modulo each.
  void numerator(std::span<const std::uint64_t> primes, std::span<const std::uint64_t> sizes,
                 std::span<std::uint64_t> out) const;

 private:
  class Builder;
  struct Term {
    std::int32_t monomial;
    std::int32_t weight;
  };
  /// A step takes two from the degree of one column. Monomial 0 is the constant 1.
  struct Expansion {
    std::int32_t monomial;
    std::int32_t step;
    std::size_t terms_end;
  };

  std::vector<int> shifts_;            ///< by step
  std::vector<bool> ends_column_;      ///< by step
  std::vector<Expansion> expansions_;  ///< the first is of the monomial asked for
  std::vector<Term> terms_;
};

}  // namespace brauerx
