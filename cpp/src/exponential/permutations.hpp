#pragma once

// The coefficients of the permutations to several doubles' precision. The solve needs that where
// suppressed classes (routes.hpp) come from differences of them that nearly cancel.

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "exponential/series.hpp"

namespace brauerx {

/// The coefficients of the permutations from the identity on the orthogonal group, as long numbers.
///
/// With N swaps, a permutation's coefficient is its sign, times exp(top rate * t), times the sum
/// over j of Poisson(j; N t) times the probability of reaching it by j random swaps. All terms are
/// positive and at most 1, so fixed point serves.
class LongPermutations {
 public:
  /// A number in fixed point, in digits of 64 bits called limbs. The highest is first, and holds
  /// the whole part. The probabilities go down to 1 / n! > 2^-90, and a suppressed class lies up to
  /// 2^-180 below those.
  using Fixed = std::array<std::uint64_t, 8>;

  /// Tabulates the probabilities for times up to `latest`, to a double's bits and `extra_bits`
  /// more. `spectrum` is that of the permutations' own degree.
  LongPermutations(const Moves& moves, const Spectrum& spectrum, double latest, double extra_bits);

  /// Writes the coefficients at time t as sums of doubles: plane p of class i goes to out[p *
  /// classes + i].
  void at(double t, std::span<double> out) const;

 private:
  void add_product(Fixed& sum, const Fixed& number, std::uint64_t factor) const;
  void divide(Fixed& number, std::uint64_t divisor) const;
  /// The Poisson weights at time t, from j = 0 until they vanish, scaled to a sum of about `scale`,
  /// which must be below 1.
  [[nodiscard]] std::vector<Fixed> weights(double t, double scale) const;

  Spectrum spectrum_;
  std::size_t limbs_;  ///< those of a Fixed that are in use
  std::size_t classes_;
  std::vector<std::uint8_t> is_odd_;  ///< by class: the parity of its permutations
  /// Rows of one probability for each class. A swap changes the parity, so row r holds j = 2r for
  /// the even classes and j = 2r + 1 for the odd ones.
  std::vector<Fixed> probabilities_;
};

}  // namespace brauerx
