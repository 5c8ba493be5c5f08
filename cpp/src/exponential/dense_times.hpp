#pragma once

// Interpolation between times. If many times are close together, the solve runs only at the
// Chebyshev nodes of a *window*, an interval that holds them, and each time is a weighted sum of
// those results.

#include "exponential/solve.hpp"

namespace brauerx {

/// The nodes of a window. This is a choice: more would allow longer windows, but make each time's
/// sum dearer. The limits in `window_length` must suit it.
inline constexpr std::size_t nodes_per_window = 24;

/// The length of the longest window from time t on in which interpolation keeps every digit that is
/// promised.
double window_length(const Spectrum& spectrum, double t);

/// Writes the same as `solve`, but interpolates wherever a window holds many times.
void solve_or_interpolate(const Generator& generator, const Spectrum& spectrum,
                          const SolveStart& start, std::span<const Target> targets, int levels);

}  // namespace brauerx
