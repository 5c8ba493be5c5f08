#pragma once

// The classes that result from reconnecting two edges of a diagram, found from its words alone.

#include <array>
#include <vector>

#include "brauerx/classes.hpp"
#include "classes/moves.hpp"

namespace brauerx {

/// Whether a cycle is the word ns or uv: an arc between two rows, and one between the same two
/// columns.
constexpr bool is_cap_cup(Cycle cycle) { return cycle.length == 2 && cycle.arcs() == 1; }

/// The number of ways to reconnect two edges: straight and twisted. A twist would walk strands
/// backwards, which a wall forbids.
inline std::size_t reconnections(const Classes& classes) { return classes.is_walled() ? 1 : 2; }

/// A finder of the classes one move away from a class. A move cuts two edges and reconnects their
/// ends, which changes at most two words. Each thread needs its own, for the scratch space.
///
/// The look-ups of words and classes miss the cache, so each row goes in stages, and every stage
/// prefetches for the next.
class Neighbours {
 public:
  explicit Neighbours(const Classes& classes)
      : classes_(classes), may_twist_(!classes.is_walled()) {}

  /// Appends row b to both matrices, whose `start` receives the end of the row.
  void append_rows(Classes::Index b, MoveCounts& swaps, MoveCounts& joins);

  /// Writes the classes in the relation of class b, without `padding` of its words ns: those that
  /// keep its arcs to `same`, and those with one fewer to `below`. See Relations.
  void write_relation(Classes::Index b, int padding, Classes::Index* same, Classes::Index* below);

  /// The number of entries appended so far, without the zeros that pad the rows.
  [[nodiscard]] std::size_t non_zeros() const { return non_zeros_; }

 private:
  using Fingerprint = Classes::Fingerprint;
  /// An edge of the class's representative, with its cycle cut open there.
  struct Edge {
    Cycle opened;  ///< its cycle, walked from just after the edge
    int word;      ///< which word of the class
    int position;  ///< the place in that word of the strand before the edge
    Fingerprint word_fingerprint;
  };
  /// The result of a move: the fingerprint of the words that it leaves alone, and the one or two
  /// cycles that it makes.
  struct Outcome {
    Fingerprint rest;
    Cycle made;
    Cycle also_made;
  };
  /// A class that `count` moves lead to, and its slot in found_at_.
  struct Found {
    Fingerprint fingerprint;
    float count;
    std::uint32_t slot;
  };

  /// Sorts the edges of class b into through lines, row arcs and column arcs, leaving out `padding`
  /// of its cap-cups.
  void cut_open(Classes::Index b, int padding = 0);
  [[nodiscard]] Fingerprint fingerprint_of(const Outcome& outcome) const;
  void reconnect(const Edge& a, const Edge& b, bool twisted);
  void reconnect_each_way(const Edge& a, const Edge& b);
  /// Counts the outcomes in [begin, end) into found_, which has one entry for each class.
  void merge_outcomes(std::size_t begin, std::size_t end);
  /// Appends found_[begin, end) to `counts` as one padded row, and frees their slots.
  void append_found(std::size_t begin, std::size_t end, MoveCounts& counts);

  const Classes& classes_;
  bool may_twist_;
  std::size_t non_zeros_ = 0;
  Fingerprint whole_ = 0;  ///< the fingerprint of the class that is cut open
  std::vector<Edge> through_;
  std::vector<Edge> row_arcs_;
  std::vector<Edge> column_arcs_;
  std::vector<Outcome> outcomes_;
  std::vector<Found> found_;
  /// A hash table from a fingerprint to its position in found_, plus one. A class on 26 strands has
  /// at most 338 moves, so the table stays under a tenth full.
  std::array<std::uint16_t, 4096> found_at_{};
};

}  // namespace brauerx
