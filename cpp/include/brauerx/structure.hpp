#pragma once

// The multiplication table of the basis tensors C_a.

#include <atomic>
#include <cstdint>
#include <optional>
#include <vector>

#include "brauerx/classes.hpp"
#include "brauerx/group.hpp"
#include "brauerx/memory.hpp"

namespace brauerx {

/// A multiplication table, as five arrays with one element for each entry. C_a C_b is the sum of
/// value * q^power * C_c over its entries, which are sorted by (a, b, c, power).
struct StructureConstants {
  Buffer<Classes::Index> a;
  Buffer<Classes::Index> b;
  Buffer<Classes::Index> c;
  Buffer<std::int64_t> power;
  Buffer<std::int64_t> value;
};

/// A choice of products C_a C_b to compute.
struct ProductSelection {
  std::optional<std::vector<Classes::Index>> rows;     ///< the a's; all if not given
  std::optional<std::vector<Classes::Index>> columns;  ///< the b's; all if not given
  /// The share to compute, of `parts` disjoint ones of nearly equal cost. Stored tables resume by
  /// part, so the shares of a given selection never change.
  int part = 0;
  int parts = 1;
};

/// The cost of a selection. A product of classes takes as many products of diagrams as the smaller
/// class has members.
struct ProductCost {
  double diagram_products;
  double bytes;  ///< an upper bound on the memory at its peak
};

/// The cost of all parts together. Throws TooLarge if one part could not be done.
ProductCost product_cost(const Classes& classes, const ProductSelection& selection);

/// The exact table of the selected products. Throws std::overflow_error if a value does not fit 64
/// bits. `progress`, if given, rises from 0 to 1 meanwhile.
StructureConstants structure_constants(const Classes& classes, Group group,
                                       const ProductSelection& selection = {},
                                       std::atomic<double>* progress = nullptr);

}  // namespace brauerx
