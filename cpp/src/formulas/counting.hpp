#pragma once

// The kernel of `bx.mean`. The mean over one random matrix is a weighted sum of Brauer diagrams,
// each of which joins the ends of the matrix's k copies in pairs. Put in their place, a diagram
// leaves loops and open paths through the fixed matrices. This file counts the diagrams of each
// class that leave the same ones. The caller evaluates them, and weighs the classes.

#include <array>
#include <cstdint>
#include <vector>

#include "brauerx/classes.hpp"

namespace brauerx {

/// How a network joins the 2k ends of the copies of one random matrix. Ends 0 ... k - 1 are their
/// rows, and the others their columns. Each end is a bundle of `bundle_size` indices, several if
/// the matrix was reshaped, and point = end * bundle_size + slot. A *letter* is the number of a
/// fixed matrix. A *terminal* is the number of an index at which a path leaves for the rest of the
/// network.
///
/// In tr(U A U^T B), with the letters 0, 1, 2, 3 for A, A^T, B, B^T, the matrix B joins the two
/// rows and A the two columns:
///
///     letter = {3, 2, 0, 1}, link = {1, 0, 3, 2}, transposed = {1, 0, 3, 2}.
struct Wiring {
  static constexpr int none = -1;
  static constexpr int closed_end = 0;  ///< the terminal behind a vector

  std::size_t bundle_size;
  std::vector<int> letter;      ///< by point: the letter met on leaving it, or none
  std::vector<int> link;        ///< by point: the point behind that letter, or none
  std::vector<int> terminal;    ///< by point: where its path ends, if it has no link
  std::vector<int> transposed;  ///< by letter: that of the transposed matrix
  std::vector<int> size;        ///< by slot: the same number for the same dimension
  /// The letter of the form Z on an arc, read from its lower end, or none: by slot, first for the
  /// arcs between rows and then for those between columns.
  std::array<std::vector<int>, 2> arc_letter;
  /// A number for the basis vector that each point ends at, or none. A diagram that joins two
  /// different ones gives 0.
  std::vector<int> pin;
};

/// What the diagrams leave of the network: *lines*, which are loops and paths, each spelling a word
/// of letters. A line is a number if it is a loop or has vectors at both ends.
struct DiagramCounts {
  /// The distinct lines. Each is two terminals and then the letters. A loop has, for both
  /// terminals, -1 - its Wiring::size if it has no letters, and otherwise -1.
  std::vector<std::vector<int>> lines;
  /// The distinct sets of lines that are no numbers, as indices into `lines`. Each set is the part
  /// of a network that remains.
  std::vector<std::vector<int>> shapes;
  /// A row for each distinct outcome: class, shape, signed count of diagrams, and then the lines
  /// that are numbers, filled up with -1 to k * bundle_size.
  std::vector<std::int32_t> outcomes;
};

/// Which diagrams of the classes have a weight.
enum class Diagrams : std::uint8_t {
  all,
  arcs,         ///< those of the last level, which have the most arcs
  across,       ///< each edge joins the first half of the strands to the second, as in the COE
  alternating,  ///< the same, with the sign of that permutation of ends, as in the CSE
};

/// Puts each of these diagrams into the network, and counts the outcomes.
DiagramCounts count_diagrams(const Classes& classes, Group group, const Wiring& wiring,
                             Diagrams which);

}  // namespace brauerx
