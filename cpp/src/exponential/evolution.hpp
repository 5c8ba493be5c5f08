#pragma once

#include <vector>

#include "exponential/series.hpp"

namespace brauerx {

/// Evolves any `start` to the ascending `targets` by series, at a cost that is bounded in q and t.
void evolve(const Moves& moves, const Spectrum& spectrum, const std::vector<double>& start,
            std::vector<Target> targets);

}  // namespace brauerx
