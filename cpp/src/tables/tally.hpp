#pragma once

// Two ways to multiply one diagram by all diagrams of a class, and count the products by class and
// loops.

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "brauerx/classes.hpp"
#include "brauerx/parallel.hpp"
#include "diagrams/kernels/kernel.hpp"

namespace brauerx {

/// The number of products that fell in class c and closed so many loops.
struct ProductCount {
  Classes::Index c;
  std::int32_t loops;
  std::int64_t count;
};
/// The counts for one fixed diagram. A class and its loops may recur until the tally is compacted.
using Tally = std::vector<ProductCount>;

/// A request to multiply one diagram of each `fixed` class, on the right, by every diagram of class
/// `summed`. Those diagrams are the members.
struct TallyJob {
  Classes::Index summed;
  std::span<const Classes::Index> fixed;
  const Kernel& kernel;
  /// A callback that gets the number of members after each batch of them.
  std::function<void(std::size_t)> on_batch;
};

/// Sorts a tally by class and loops, and adds up its repeats.
void compact(Tally& tally);

/// A tally, not yet compact, for each fixed class and any k. A product costs only as many steps as
/// the member moves strands.
std::vector<Tally> tally_by_cutting(const Classes& classes, const TallyJob& job);

/// Tables that give the same tallies without forming a diagram, for k up to
/// RelabelledDiagram::max_strands.
///
/// A diagram is kept as a class and a relabelling. Multiplying it by a swap or a cap-cup is one
/// look-up in a table made for the representatives, which also names the product's class. The fixed
/// diagrams form a tree, each one such move from its parent, so every product costs one look-up.
class MoveTree {
 public:
  MoveTree(const Classes& classes, Team& team);
  /// A tally for each fixed class of the job.
  [[nodiscard]] std::vector<Tally> tally(const TallyJob& job) const;

  /// The cost of building the tables, in products of diagrams.
  static double set_up_cost(const Classes& classes);

 private:
  /// The swap or the cap-cup on strands i and j.
  struct Move {
    bool cap_cup;
    int i;
    int j;
  };
  /// A class in the tree, whose root is the identity. Its fixed diagram is `move` times its
  /// parent's.
  struct Node {
    Classes::Index parent = -1;
    Move move{};
    int depth = 0;
    std::vector<Classes::Index> children;
  };

  [[nodiscard]] std::size_t table_index(bool cap_cup, Classes::Index a, int i, int j) const;
  [[nodiscard]] std::vector<Classes::Index> walk_order(std::span<const Classes::Index> fixed) const;
  /// Writes move * diagram to `product`, and returns the loops that it closes.
  int apply(Move move, const Diagram& diagram, Diagram& product) const;
  /// Enters the product of each move with the representative of class a.
  void fill_table(Classes::Index a);
  void grow_tree();

  const Classes& classes_;
  std::vector<Move> moves_;
  Buffer<RelabelledDiagram> table_;  ///< by kind of move, class, i and j
  std::vector<Node> nodes_;          ///< by class
};

}  // namespace brauerx
