#pragma once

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
