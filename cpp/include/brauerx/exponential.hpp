#pragma once

// The exponential of M_k, whose first row holds the coefficients c_a(t) in U_k(t) = sum over a of
// c_a(t) C_a.

#include <span>
#include <vector>

#include "brauerx/generator.hpp"
#include "brauerx/group.hpp"

namespace brauerx {

/// Writes initial * exp(M_k t), a row of generator.dimension() numbers for each time, to `out`.
/// An empty `initial` is the identity. Times may stand in any order and include 0 and infinity.
///
/// From the identity and for q >= 4k each coefficient is accurate relative to its own size,
/// otherwise relative to the largest. Throws std::overflow_error where coefficients outgrow
/// doubles or have no limit, which takes q < k.
void coefficients(const Generator& generator, Group group, double q, std::span<const double> times,
                  std::span<const double> initial, std::span<double> out);

/// The coefficients of U_k(t) from the identity, a row for each time.
std::vector<double> coefficients(const Generator& generator, Group group, double q,
                                 std::span<const double> times);

/// Writes the whole matrix exp(M_k t), row by row, to `out`. Accurate in norm only.
void propagator(const Generator& generator, Group group, double q, double t, std::span<double> out);

}  // namespace brauerx
