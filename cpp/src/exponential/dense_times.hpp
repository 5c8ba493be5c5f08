#pragma once

#include "exponential/solve.hpp"

namespace brauerx {

inline constexpr std::size_t nodes_per_window = 24;

/// How long a stretch from time t on can be interpolated between that many Chebyshev nodes.
double window_length(const Spectrum& spectrum, double t);

/// As `solve`, but where the times crowd it solves only at the nodes of a window.
void solve_or_interpolate(const Generator& generator, const Spectrum& spectrum,
                          const SolveStart& start, std::span<const Target> targets, int levels);

}  // namespace brauerx
