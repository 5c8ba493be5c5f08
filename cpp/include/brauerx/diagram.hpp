#pragma once

// Brauer diagrams: how they are stored, checked, counted and listed.

#include <cstdint>
#include <span>
#include <vector>

namespace brauerx {

/// A Brauer diagram on k strands is a perfect matching of 2k points, stored as each point's
/// partner. Points 0 ... k-1 are row indices and k ... 2k-1 column indices. A batch of diagrams is
/// their concatenation.
///
/// An edge from a row to a column is a through line, and one within a side is an arc. For k = 2 the
/// identity is {2, 3, 0, 1}, the swap {3, 2, 1, 0}, and the cap-cup {1, 0, 3, 2}.
using Point = std::uint8_t;
using Diagram = std::vector<Point>;

/// The most strands of a diagram. Up to here a set of its points fits a 64-bit mask.
inline constexpr int max_strands = 32;

/// Throws std::invalid_argument for k < 1 and TooLarge for k > max_strands.
void check_strands(int k);

/// Whether `partner` is an involution without fixed points.
bool is_matching(std::span<const Point> partner);

/// The number of strands of `diagram`, after checking that it is one. An error calls it `name`.
int checked_strands(std::span<const Point> diagram, const char* name = "diagram");

/// The number of diagrams in a batch of `points` points, after checking that it holds whole ones.
std::size_t batch_length(int k, std::size_t points);

/// (2k - 1)!!, the number of diagrams.
double diagram_count(int k);

/// A diagram's place in the lexicographic order. Digit i, of radix 2(k - i) - 1, says which of the
/// other free points the lowest free point takes at step i. Ranks outgrow 64 bits at k = 18, so
/// the digits are the rank.
using RankDigits = std::vector<int>;
RankDigits rank_digits(std::span<const Point> diagram);
RankDigits rank_digits(int k, std::uint64_t rank);

/// Fills `out` with consecutive diagrams, from the one of rank `first` on.
void enumerate_diagrams(const RankDigits& first, std::span<Point> out);

}  // namespace brauerx
