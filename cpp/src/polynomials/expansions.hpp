#pragma once

// Three ways to write a product of traces tr U^p as a sum of characters, and the choice among them.
// *Universal* characters are labelled by all partitions, and give a sum that holds at every q. On a
// small group many of them vanish or coincide, and the group's own characters give a shorter sum.
// On the unitary groups a power may be negative, and a character has a second partition, for the
// conjugate of U.

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "brauerx/group.hpp"

namespace brauerx {

/// A function that receives a character and its multiplicity. The partition comes in Frobenius's
/// notation, as the arms and legs of its diagonal hooks: (3, 1) has the arms {2} and the legs {1}.
/// A second partition follows the first, with each length n written as ~n. The multiplicity is an
/// integer in two's complement, in digits of 64 bits called limbs, with the lowest first.
using CharacterSink = std::function<void(std::span<const int> arms, std::span<const int> legs,
                                         std::span<const std::uint64_t> multiplicity)>;

/// One connected component of a group of size q, whose elements have this `determinant`. Only O(q)
/// has two.
struct Component {
  Group group;
  int q;
  int determinant;
};

/// The plan to expand the product of tr U^p over `powers`, in the cheaper of the ways below. The
/// constructor throws TooLarge if that is beyond the limits. The result holds at every q, unless a
/// `component` is given and has fewer characters.
class Expansion {
 public:
  Expansion(Group group, std::vector<int> powers, const std::optional<Component>& component);

  /// The limbs of each multiplicity.
  [[nodiscard]] std::size_t limbs() const { return limbs_; }
  /// Hands each character of the expansion to `sink`.
  void run(const CharacterSink& sink) const;

 private:
  Group group_;
  std::vector<int> powers_;
  std::optional<Component> by_weights_;  ///< empty for universal characters
  std::size_t limbs_ = 2;                ///< universal multiplicities have 128 bits
};

/// Expands in universal characters, by the Murnaghan-Nakayama rule. Multiplying by tr U^p adds each
/// p-rim hook to a partition and removes each, with the sign of its height, and for even p adds +-1
/// times itself. On the unitary groups it only adds them. `powers` are positive.
void expand_by_rim_hooks(Group group, const std::vector<int>& powers, const CharacterSink& sink);
/// A bound on the characters that `expand_by_rim_hooks` gives, for `powers` that ascend.
double rim_hook_bound(const std::vector<int>& powers);

/// Expands in the universal characters of the unitary groups, which are pairs of partitions. By
/// Wick's theorem any tr U^p may be contracted with a tr U^-p, for a factor p. The other traces of
/// U and of its conjugate then add rim hooks, each to their own partition.
void expand_in_pairs(const std::vector<int>& powers, const CharacterSink& sink);
/// A bound on the pairs of partitions in that expansion that have at most `rows` rows together.
double pair_bound(const std::vector<int>& powers, int rows);

/// Expands in the characters that are independent on one component. By Weyl's formula each is an
/// antisymmetric product over the shifted weights lambda + rho. Multiplying by tr U^p moves one of
/// them by p, or unless the group is unitary by -p, and a reflection and a sort bring it back.
void expand_by_weights(const Component& component, const std::vector<int>& powers,
                       const CharacterSink& sink);
/// A bound on the characters that `expand_by_weights` gives, on a group that is not unitary.
double weight_bound(const Component& component, const std::vector<int>& powers);
/// The limbs that the multiplicities of `expand_by_weights` take.
std::size_t weight_limbs(const Component& component, const std::vector<int>& powers);

/// The sum of |p| over the powers of this sign: the degree in U for 1, and in its conjugate for -1.
int side_degree(const std::vector<int>& powers, int sign);

}  // namespace brauerx
