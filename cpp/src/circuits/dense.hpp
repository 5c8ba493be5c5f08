#pragma once

// The kernel of the exact circuit engines, which hold the whole vector as one tensor.

#include <cstddef>
#include <span>

#include "circuits/gate.hpp"

namespace brauerx {

/// Applies the gates, in their order, to a tensor with these dimensions, the first slowest.
///
/// Memory is the bottleneck, so each pass over it takes all the gates that fit on a few axes. It
/// copies a tile, which spans those axes and a few values of the others, into the cache, where
/// every gate is a sparse matrix on whole rows of it.
void apply_gates(std::span<const std::size_t> dimensions, std::span<const SiteGate> gates,
                 std::span<double> tensor);

}  // namespace brauerx
