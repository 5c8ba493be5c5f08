#pragma once

// Products of Brauer diagrams. In ab the columns of a are glued to the rows of b, as in a product
// of matrices, and each loop that closes between them is a factor +-q.

#include <cstdint>
#include <span>

#include "brauerx/diagram.hpp"

namespace brauerx {

/// Writes the product ab of two diagrams to `product` and returns the loops that it closes.
int compose_no_checks(const Point* a, const Point* b, int k, Point* product);

/// Composes batches of diagrams, one product for each element of `loops`. Either of `a` and `b`
/// may be a single diagram, which then meets all of the other.
void compose(int k, std::span<const Point> a, std::span<const Point> b, std::span<Point> products,
             std::span<std::int64_t> loops);

}  // namespace brauerx
