#pragma once

#include <optional>
#include <span>
#include <vector>

#include "brauerx/generator.hpp"
#include "exponential/series.hpp"

/// Coefficients with no time stepping but that of the permutations: see Relations. For q > 3k, and
/// without the basis signs.
namespace brauerx {

/// A long number is a sum of doubles, one in each plane, and each plane corrects those before it.
inline constexpr double bits_per_plane = 46;

/// For each level, the coefficients of the permutations of its through lines at t = 0.
using PermutationParts = std::vector<std::vector<double>>;

/// Those of `start`, if it obeys the relations, as the moments of any invariant start do.
std::optional<PermutationParts> permutation_parts(const Generator& generator,
                                                  const Spectrum& spectrum,
                                                  const std::vector<double>& start);

struct SolveStart {
  const PermutationParts* parts;  ///< null for the identity
  bool has_faint;                 ///< whether to give faint classes their digits
};

/// Writes the first `levels` levels at each of the ascending `targets`.
void solve(const Generator& generator, const Spectrum& spectrum, const SolveStart& start,
           std::span<const Target> targets, int levels);

}  // namespace brauerx
