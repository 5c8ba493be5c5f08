#pragma once

// The linear relations among the coefficients, by which late times are solved without stepping.

#include <cstdint>
#include <vector>

#include "brauerx/classes.hpp"
#include "classes/moves.hpp"

namespace brauerx {

/// The equations that U U^T = 1 gives for the coefficients c_k of one level, at any time. For a
/// diagram d with an arc (i, j) between columns, and the loop value +-q,
///
///     +-q c_k(d) + sum of c_k(d') = c_(k-2)(d without strands i and j), or 0,
///
/// where d' runs over the reconnections of that arc with each other edge. The right side is 0
/// unless (i, j) belongs to a word ns. So the permutations of k, k - 2, ... strands fix all else.
/// Behind a wall, U U^H = 1 says the same of the walled diagrams, with uv for ns.
///
/// A class of k - 2j strands goes by the index of the class of k that has j more words ns, its
/// padding. Then one table of classes serves all degrees, and the right side has the index of d.
struct Relations {
  /// The relations for one degree, with one row for each class. Rows have a fixed length, and
  /// repeat a class that recurs, so they need neither offsets nor values.
  struct Stage {
    Buffer<Classes::Index> classes;        ///< the class of d in each row, the most cycles first
    std::vector<std::size_t> block_start;  ///< where each number of cycles begins, and the end
    Buffer<std::uint8_t> has_right_side;
    std::size_t same_width = 0;    ///< the length of a row of `same`
    std::size_t below_width = 0;   ///< the length of a row of `below`
    Buffer<Classes::Index> same;   ///< the d' with as many arcs
    Buffer<Classes::Index> below;  ///< the d' with one fewer
  };

  std::vector<Stage> stages;  ///< by padding, which is below the level
  /// The classes whose arcs are all padding, identity first, and the swaps among them.
  std::vector<Classes::Index> permutations;
  Moves permutation_moves;
};

/// An estimate of the entries in all stages of a level.
double relation_entries(const Classes& classes, int level);

/// The relations of one level. Throws TooLarge if they would not fit in memory.
Relations build_relations(const Classes& classes, int level);

}  // namespace brauerx
