#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "brauerx/group.hpp"

/// Ways to write a product of traces tr U^p as a sum of characters. On the unitary groups a power
/// may be negative, and a character has a second partition, for the conjugate of U.
namespace brauerx {

/// Receives a character, as the arms and legs of its diagonal hooks, and its multiplicity, as
/// 64-bit limbs in two's complement with the lowest first. A second partition follows the first,
/// with each length n written as ~n.
using CharacterSink = std::function<void(std::span<const int> arms, std::span<const int> legs,
                                         std::span<const std::uint64_t> multiplicity)>;

/// One component of a group of size q, whose elements have this `determinant`.
struct Component {
  Group group;
  int q;
  int determinant;
};

/// The cheaper of the ways below, or a refusal. The result holds at every q, unless a `component`
/// is given and has fewer characters.
class Expansion {
 public:
  Expansion(Group group, std::vector<int> powers, const std::optional<Component>& component);

  /// The limbs of each multiplicity.
  [[nodiscard]] std::size_t limbs() const { return limbs_; }
  void run(const CharacterSink& sink) const;

 private:
  Group group_;
  std::vector<int> powers_;
  std::optional<Component> by_weights_;
  std::size_t limbs_ = 2;
};

/// In universal characters, which holds at every q. Multiplying by tr U^p adds each p-rim hook to a
/// partition and removes each, with the sign of its height, and for even p adds +-1 times itself.
/// On the unitary groups it only adds them. `powers` are positive.
void expand_by_rim_hooks(Group group, const std::vector<int>& powers, const CharacterSink& sink);
/// At most so many characters result, for `powers` that ascend.
double rim_hook_bound(const std::vector<int>& powers);

/// In the universal characters of the unitary groups. By Wick's theorem any tr U^p may be
/// contracted with a tr U^-p, for a factor p, and the two sides' other traces add rim hooks apart.
void expand_in_pairs(const std::vector<int>& powers, const CharacterSink& sink);
/// At most so many pairs of partitions result that have at most `rows` rows together.
double pair_bound(const std::vector<int>& powers, int rows);

/// In the characters that are independent on one component. By Weyl's formula each is an
/// antisymmetric product over the shifted weights lambda + rho. Multiplying by tr U^p moves one of
/// them by p, or unless the group is unitary by -p, and a reflection and a sort bring it back.
void expand_by_weights(const Component& component, const std::vector<int>& powers,
                       const CharacterSink& sink);
/// For a group that is not unitary.
double weight_bound(const Component& component, const std::vector<int>& powers);
/// The limbs that its multiplicities take.
std::size_t weight_limbs(const Component& component, const std::vector<int>& powers);

/// The sum of the powers that have this sign, in size.
int side_degree(const std::vector<int>& powers, int sign);

}  // namespace brauerx
