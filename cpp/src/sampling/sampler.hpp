#pragma once

// Random paths of the Brownian motion on a group, and samples of its Haar measure.

#include <cstddef>
#include <cstdint>
#include <span>

#include "brauerx/group.hpp"

namespace brauerx {

/// A matrix with at least so many rows of entries is *large*: it outgrows the first-level cache, as
/// 64 x 64 doubles take 32 kB.
inline constexpr std::size_t fewest_large_rows = 64;

/// Writes one path for each seed, in the standard form, to out[time][seed]: q x q real numbers, or
/// complex ones for the other groups. A path depends on its own seed alone.
///
/// Each path starts at the identity and advances by the `intervals` in turn, in equal steps of at
/// most `step`. Brownian motion along one generator of the group is exactly a rotation by a
/// Gaussian angle, and a step takes all generators for half its time, then all again in reverse
/// (Strang splitting). So means have a bias of second order in the step.
///
/// An infinite interval draws afresh from Haar measure, on all of O(q) or U(q), never less. For
/// a large matrix that wants a blocked QR, which the caller has: it gets the Gaussian matrix whose
/// rows to orthonormalise, and the path goes on from the identity.
///
/// determinants[time][seed] gets that of each small fresh draw for O(q) and SU(q), and otherwise 1.
void sample_paths(Group group, std::size_t q, std::span<const double> intervals, double step,
                  std::span<const std::uint64_t> seeds, std::span<double> out,
                  std::span<double> determinants);

}  // namespace brauerx
