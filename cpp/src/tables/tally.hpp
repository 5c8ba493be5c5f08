#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "brauerx/classes.hpp"
#include "brauerx/parallel.hpp"
#include "diagrams/kernels/kernel.hpp"

namespace brauerx {

/// How many products fell in class c with so many loops.
struct Count {
  Classes::Index c;
  std::int32_t loops;
  std::int64_t count;
};
using Tally = std::vector<Count>;

/// One diagram of each `fixed` class times, on the right, every diagram of class `run`.
struct TallyJob {
  Classes::Index run;
  std::span<const Classes::Index> fixed;
  const Kernel& kernel;
  /// Told the number of members after each batch of them.
  std::function<void(std::size_t)> on_batch;
};

/// Sorts a tally by class and loops, and adds up its repeats.
void compact(Tally& tally);

/// A tally, not yet compact, for each fixed class and any k. A product costs only as many steps as
/// the member moves strands.
std::vector<Tally> tally_by_cutting(const Classes& classes, const TallyJob& job);

/// The same tallies without forming a diagram, for k <= Placed::max_strands.
///
/// A diagram is kept as a class and a relabelling. Multiplying it by a swap or a cap-cup is one
/// look-up in a table made for the representatives, which also names the product's class. The fixed
/// diagrams form a tree, each one such move from its parent, so every product costs one look-up.
class MoveTree {
 public:
  MoveTree(const Classes& classes, Team& team);
  [[nodiscard]] std::vector<Tally> tally(const TallyJob& job) const;

  /// The products that building the table takes.
  static double set_up_cost(const Classes& classes);

 private:
  struct Move {
    bool cap_cup;
    int i;
    int j;
  };
  struct Node {
    Classes::Index parent = -1;
    Move move{};
    int depth = 0;
    std::vector<Classes::Index> children;
  };

  [[nodiscard]] std::size_t table_index(bool cap_cup, Classes::Index a, int i, int j) const;
  [[nodiscard]] std::vector<Classes::Index> walk_order(std::span<const Classes::Index> fixed) const;
  int apply(Move move, const Diagram& diagram, Diagram& product) const;
  void fill_table(Classes::Index a);
  void grow_tree();

  const Classes& classes_;
  std::vector<Move> moves_;
  Buffer<Placed> table_;
  std::vector<Node> nodes_;
};

}  // namespace brauerx
