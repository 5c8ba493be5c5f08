#pragma once

// The Taylor series of exp(M_k t), shifted so that it does not cancel, and summed with Poisson
// weights for many times at once.

#include <span>

#include "brauerx/parallel.hpp"
#include "classes/moves.hpp"
#include "exponential/spectrum.hpp"

namespace brauerx {

/// A time, and the row of coefficients that receives the result at it.
struct Target {
  double time;
  double* row;
};

/// Evolves `state` on the levels [first_level, end_level), cut off from the others, to each of the
/// finite, ascending `targets`, by one Taylor series. Works without the basis signs.
///
/// With M + shift free of dominant negative eigenvalues the series has no cancellation, however
/// long the time. Term j of level f is stored divided by radius_f^j, the level's spectral radius,
/// so it stays of order one and its weight is the Poisson probability of j at mean radius_f * t
/// (uniformisation). Each time then reads only the terms near that mean, and one run of sparse
/// products serves all times.
void sum_series(const Moves& moves, const Spectrum& spectrum, int first_level, int end_level,
                const double* state, std::span<const Target> targets, Team& team);

/// The index j beyond which the Poisson probabilities of this mean add up to less than rounding.
int last_significant_term(double mean);

}  // namespace brauerx
