#pragma once

// The values that `CharacterExpansion::evaluate` needs on the unitary groups, computed from the
// characteristic polynomial of the start.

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

  /// The lifted entry for each hook. `coefficients` holds the residues of the first c_n of V, and
  /// then equally many of its inverse. Later ones are 0.
  [[nodiscard]] std::vector<std::uint64_t> values(std::span<const std::uint64_t> coefficients,
                                                  const Modulus& modulus) const;

 private:
  /// The sum for one hook. Side 0 is that of V, and side 1 that of its inverse.
  struct Entry {
    int arm_side;
    int leg_side;
    int first;  ///< the index of h for n = 0
    int leg;
    std::size_t id;  ///< its place among the hooks
    auto operator<=>(const Entry&) const = default;
  };

  std::vector<Entry> entries_;  ///< sorted, so that each sum goes on from the one before
  int highest_ = 0;             ///< the highest index of h that is needed
};

}  // namespace brauerx
