#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "brauerx/group.hpp"

/// Two ways to write a product of traces tr U^p as a sum of characters. `powers` ascend from 1.
namespace brauerx {

/// The longest diagonal of a partition whose character can be evaluated.
inline constexpr int max_diagonal = 8;

/// Receives a partition, as the arms and legs of its diagonal hooks, and its multiplicity, as
/// 64-bit limbs in two's complement with the lowest first.
using CharacterSink = std::function<void(std::span<const int> arms, std::span<const int> legs,
                                         std::span<const std::uint64_t> multiplicity)>;

/// In universal characters, which holds at every q. Multiplying by tr U^p adds each p-rim hook to a
/// partition and removes each, with the sign of its height, and for even p adds +-1 times itself.
/// On the unitary groups it only adds them.
void expand_by_rim_hooks(Group group, const std::vector<int>& powers, const CharacterSink& sink);
/// At most so many characters result.
double rim_hook_bound(const std::vector<int>& powers);

/// One component of a group of small size q, whose elements have this `determinant`.
struct Component {
  Group group;
  int q;
  int determinant;
};

/// In the characters that are independent on one component. By Weyl's formula each is an
/// antisymmetric product over the shifted weights lambda + rho. Multiplying by tr U^p moves one of
/// them by +-p, and a reflection and a sort bring the result back.
void expand_by_weights(const Component& component, const std::vector<int>& powers,
                       const CharacterSink& sink);
double weight_bound(const Component& component, const std::vector<int>& powers);
/// The limbs that its multiplicities take.
std::size_t weight_limbs(const Component& component, const std::vector<int>& powers);

}  // namespace brauerx
