#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "exponential/series.hpp"

namespace brauerx {

/// The coefficients of the permutations from the identity on the orthogonal group, as long numbers.
///
/// Up to a sign they are sums over j of a Poisson weight times the chance of reaching a permutation
/// by j random swaps. All terms are positive and at most 1, so fixed point serves.
class LongPermutations {
 public:
  /// The highest limb is first, and holds the whole part. The chances go down to 1 / n! > 2^-90,
  /// and a faint class lies up to 2^-180 below those.
  using Fixed = std::array<std::uint64_t, 8>;

  /// For times up to `latest`, to a double's bits and `extra_bits` more. `spectrum` is that of the
  /// permutations' own degree.
  LongPermutations(const Moves& moves, const Spectrum& spectrum, double latest, double extra_bits);

  /// Writes plane p of class i to out[p * classes + i].
  void at(double t, std::span<double> out) const;

 private:
  void add_product(Fixed& sum, const Fixed& number, std::uint64_t factor) const;
  void divide(Fixed& number, std::uint64_t divisor) const;
  /// Those from j = 0 until they vanish, for a sum of about `scale`.
  [[nodiscard]] std::vector<Fixed> weights(double t, double scale) const;

  Spectrum spectrum_;
  std::size_t limbs_;
  std::size_t classes_;
  std::vector<std::uint8_t> is_odd_;
  std::vector<Fixed> chances_;  ///< a swap changes the parity, so row r holds j = 2r and 2r + 1
};

}  // namespace brauerx
