#pragma once

#include <cstdint>
#include <vector>

#include "brauerx/generator.hpp"

namespace brauerx {

/// Counts of moves, exact in a float. Rows are padded with zeros to whole groups, so that the
/// product's inner loop has no remainder.
using MoveCounts = SparseRows<float, std::int32_t>;
inline constexpr std::int32_t entries_per_group = 4;
/// Spare capacity behind the last row, into which the product may prefetch.
inline constexpr std::int32_t entries_read_ahead = 256;

/// Row b counts the ways to reach one diagram of class b from each class, which is the order in
/// which the exponential reads them.
struct Moves {
  MoveCounts swaps;
  MoveCounts joins;
  std::size_t non_zeros = 0;  ///< without the padding
  std::vector<Classes::Index> level_start;
};

Moves build_moves(const Classes& classes);

/// The moves of one class of a level, before equal ones are merged.
double moves_per_class(const Classes& classes, int level);

}  // namespace brauerx
