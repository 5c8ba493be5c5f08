#pragma once

// The *solve*: the route to the coefficients at late times, for q > 3k. Only the permutations are
// evolved in time. All other classes follow from them by the linear relations that U U^T = 1
// imposes at every time (classes/relations.hpp). Coefficients are without the basis signs.

#include <optional>
#include <span>
#include <vector>

#include "brauerx/generator.hpp"
#include "exponential/series.hpp"

namespace brauerx {

/// Where a double has too few digits, a coefficient is a sum of doubles, each of which corrects
/// those before it. A *plane* holds one of them for every class of a level. Each further plane is
/// counted on for so many of its 53 bits, which leaves room for the rounding of the sweeps.
inline constexpr double bits_per_plane = 46;

/// The coefficients at t = 0 of the permutations of each level's through lines, by level.
using PermutationParts = std::vector<std::vector<double>>;

/// The permutation parts of `start`. There are none unless it obeys the relations, as the moments
/// of any invariant start do, and is of moderate size.
std::optional<PermutationParts> permutation_parts(const Generator& generator,
                                                  const Spectrum& spectrum,
                                                  const std::vector<double>& start);

/// The start U(0), as the solve needs it.
struct SolveStart {
  const PermutationParts* parts;  ///< null for the identity
  bool has_suppressed;            ///< whether suppressed classes get extra planes
};

/// Writes the first `levels` levels at each of the ascending `targets`.
void solve(const Generator& generator, const Spectrum& spectrum, const SolveStart& start,
           std::span<const Target> targets, int levels);

}  // namespace brauerx
