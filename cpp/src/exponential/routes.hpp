#pragma once

#include <span>

#include "brauerx/classes.hpp"
#include "exponential/series.hpp"

/// Which times go to the series and which to the solve, and how many digits each level needs.
namespace brauerx {

/// Some orthogonal classes have no part in their level's slowest modes, which cancel in them
/// exactly. At long times they fall so far below their neighbours that rounding shows. That matters
/// from q = 4k on, where each coefficient from the identity is promised relative to its own size.
bool has_faint_classes(const Spectrum& spectrum);

/// How many of the first levels the series cannot be trusted with at this time.
int spoiled_levels(const Spectrum& spectrum, double t);

/// The bits beyond a double's that the solve needs in a level with faint classes; 0 if none.
double extra_bits(const Spectrum& spectrum, int level, double t);

/// How many of the ascending `targets` the series should take. The solve takes the rest. The
/// estimate ignores what is already built, so that a call's result never depends on earlier ones.
std::size_t times_for_the_series(const Classes& classes, const Spectrum& spectrum, bool has_faint,
                                 std::span<const Target> targets);

}  // namespace brauerx
