#pragma once

// The route to the coefficients by Taylor series, which serves every start, q and time.

#include <vector>

#include "exponential/series.hpp"

namespace brauerx {

/// Evolves any `start` to the ascending `targets`, at a cost that is bounded in q and t.
///
/// One series takes all levels together up to Spectrum::switch_time. From there, for q > 3k, each
/// level has a series of its own, whose length does not grow with q. For a smaller q only the top
/// rate is left by then, and later times differ by its exponential.
void evolve(const Moves& moves, const Spectrum& spectrum, const std::vector<double>& start,
            std::vector<Target> targets);

}  // namespace brauerx
