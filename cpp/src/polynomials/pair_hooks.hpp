#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "polynomials/characters.hpp"

namespace brauerx {

/// The entries of Giambelli's determinant for a pair of partitions, at a unitary matrix V.
///
/// Let det(1 - xV) have the coefficients c_n, and its reciprocal h_n. An arm a takes the h of its
/// own side, V or its inverse, and a leg b the c of its side. The entry is (-1)^b times the sum
/// over n <= b of c_n h_(a + b + 1 - n) if the sides agree, and of c_n h_(a - b + n) if not.
class PairHooks {
 public:
  explicit PairHooks(std::span<const CharacterExpansion::Hook> hooks);

  /// Lifted, from the residues of equally many c_n of V and of its inverse; later ones are 0.
  [[nodiscard]] std::vector<std::uint64_t> values(std::span<const std::uint64_t> coefficients,
                                                  const Modulus& modulus) const;

 private:
  struct Entry {
    int arm_side;
    int leg_side;
    int first;  ///< the index of h for n = 0
    int leg;
    std::size_t id;
    auto operator<=>(const Entry&) const = default;
  };

  std::vector<Entry> entries_;  ///< sorted, so that each sum goes on from the one before
  int highest_ = 0;             ///< index of h
};

}  // namespace brauerx
