#pragma once

// The choice between the two routes to the coefficients. The *series* (evolution.hpp) serves any
// time, but its cost grows with q t up to a bound. The *solve* (solve.hpp) takes no steps in time,
// but needs q > 3k and cancels at early times. So the ascending times are cut in two by an estimate
// of the cost. This file also says where either route needs more than a double's digits.

#include <span>

#include "brauerx/classes.hpp"
#include "exponential/series.hpp"

namespace brauerx {

/// Whether there are *suppressed* classes that need extra digits. These orthogonal classes have no
/// part in their level's slowest modes, which cancel in them exactly. At long times they fall so
/// far below their neighbours that rounding shows. That matters from q = 4k on, where each
/// coefficient from the identity is promised relative to its own size.
bool has_suppressed_classes(const Spectrum& spectrum);

/// The number of levels, counted from the first, that must be solved at time t because rounding in
/// the series may have swamped their suppressed classes.
int inaccurate_levels(const Spectrum& spectrum, double t);

/// The bits beyond a double's that the solve needs for the suppressed classes of a level, or 0.
double extra_bits(const Spectrum& spectrum, int level, double t);

/// How many of the ascending `targets` the series should take. The solve takes the rest. The
/// estimate ignores what is already built, so that a call's result never depends on earlier ones.
std::size_t times_for_the_series(const Classes& classes, const Spectrum& spectrum,
                                 bool has_suppressed, std::span<const Target> targets);

}  // namespace brauerx
