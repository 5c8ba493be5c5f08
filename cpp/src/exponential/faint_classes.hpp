#pragma once

#include <span>

#include "exponential/series.hpp"

namespace brauerx {

/// Corrects the rows of `targets`, which hold results from the identity on the orthogonal group.
///
/// Some classes have no part in their level's slowest modes, which reach them from their neighbours
/// with signs that cancel exactly. At long times they fall so far below those neighbours that the
/// rounding of that sum shows. Such classes, and all that they depend on, are redone with
/// LongTerms.
void restore_faint_classes(const Generator& generator, const Spectrum& spectrum,
                           const double* identity, std::span<const Target> targets);

}  // namespace brauerx
