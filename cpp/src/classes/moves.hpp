#pragma once

// The integer matrices in M_k. A move is one term of L acting on two through lines of a diagram: a
// swap exchanges their ends, and a join turns them into an arc on each side.

#include <cstdint>
#include <vector>

#include "brauerx/generator.hpp"

namespace brauerx {

/// A matrix of counts of moves, which are small and so exact in a float. Rows are padded with zeros
/// to whole groups of entries, so that the product's inner loop has no remainder.
using MoveCounts = SparseRows<float, std::int32_t>;
/// The entries that sparse_product takes at once: four floats are one 16-byte register.
inline constexpr std::int32_t entries_per_group = 4;
/// Spare capacity behind the last row, into which the product may prefetch.
inline constexpr std::int32_t entries_read_ahead = 256;

/// The swaps and the joins between classes. Entry (b, a) counts the ways to reach one given diagram
/// of class b from the diagrams of class a. That is the transpose of M_k's order, so that the
/// exponential gathers each coefficient from one row. Swaps stay within a level, and joins come
/// from the level below.
struct Moves {
  MoveCounts swaps;
  MoveCounts joins;
  std::size_t non_zeros = 0;                ///< without the padding
  std::vector<Classes::Index> level_start;  ///< the first row of each level, and the end
};

/// The moves between all classes. Throws TooLarge if they would not fit in memory.
Moves build_moves(const Classes& classes);

/// The number of moves that lead to one diagram of a level, before those from one class are merged.
double moves_per_class(const Classes& classes, int level);

}  // namespace brauerx
