#pragma once

// The cycles of a diagram, and the words in the letters n, p and s that name them. Two diagrams are
// in one class exactly if they have the same words.

#include <bit>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "brauerx/diagram.hpp"

namespace brauerx {

/// Join each row point i to its column point i + k, and a diagram falls into closed cycles. A Cycle
/// is one of them as walked from some strand: bit i is set if the walk leaves its i-th strand at
/// the row point. The edge after a strand is a through line (p) between equal bits, an arc between
/// rows (n) from 1 to 0, and an arc between columns (s) from 0 to 1. Cutting and joining cycles,
/// which is all that the generator does, are then shifts and masks.
///
/// A walled diagram is always walked so that the set bits are the strands of U, written u. Those of
/// its conjugate are v.
struct Cycle {
  std::uint64_t bits = 0;
  int length = 0;

  /// A set bit for each strand.
  [[nodiscard]] constexpr std::uint64_t mask() const { return (std::uint64_t{1} << length) - 1; }
  [[nodiscard]] constexpr bool bit(int strand) const { return ((bits >> strand) & 1U) != 0; }
  /// A number below 2^(length + 1) that no other Cycle has.
  [[nodiscard]] constexpr std::uint64_t code() const { return bits | (mask() + 1); }
  /// The same cycle, walked from its strand `first`.
  [[nodiscard]] constexpr Cycle from(int first) const {
    return {((bits >> first) | (bits << (length - first))) & mask(), length};
  }
  /// The first `count` strands of the walk.
  [[nodiscard]] constexpr Cycle head(int count) const {
    return {bits & ((std::uint64_t{1} << count) - 1), count};
  }
  /// The strands of the walk from `first` on.
  [[nodiscard]] constexpr Cycle tail(int first) const { return {bits >> first, length - first}; }
  /// This walk, followed by `next`.
  [[nodiscard]] constexpr Cycle then(Cycle next) const {
    return {bits | (next.bits << length), length + next.length};
  }
  /// The same strands, walked the other way. Each is then left at its other point, so the bits are
  /// flipped as well as reversed.
  [[nodiscard]] constexpr Cycle backwards() const {
    auto v = static_cast<std::uint32_t>(~bits);
    v = ((v >> 1) & 0x55555555U) | ((v & 0x55555555U) << 1);
    v = ((v >> 2) & 0x33333333U) | ((v & 0x33333333U) << 2);
    v = ((v >> 4) & 0x0F0F0F0FU) | ((v & 0x0F0F0F0FU) << 4);
    return {std::uint64_t{__builtin_bswap32(v)} >> (32 - length), length};
  }
  /// The cycle with rows and columns exchanged.
  [[nodiscard]] constexpr Cycle transposed() const { return {~bits & mask(), length}; }
  /// The number of arcs between rows, which is also that between columns.
  [[nodiscard]] constexpr int arcs() const { return std::popcount(bits & ~from(1).bits); }
};

/// Calls visit(cycle, strands) for each cycle of a diagram, with its strands in walking order. The
/// strands from `wall` on are conjugates.
template <class Visit>
void for_each_cycle(const Point* partner, int k, Visit visit, int wall = max_strands) {
  Point strands[max_strands];
  for (std::uint64_t unseen = (std::uint64_t{1} << k) - 1; unseen != 0;) {
    const int lowest = std::countr_zero(unseen);
    const int first = lowest < wall ? lowest : lowest + k;
    Cycle cycle;
    int exit = first;
    do {
      const bool at_row = exit < k;
      const int strand = at_row ? exit : exit - k;
      unseen &= ~(std::uint64_t{1} << strand);
      cycle.bits |= static_cast<std::uint64_t>(at_row) << cycle.length;
      strands[cycle.length++] = static_cast<Point>(strand);
      const int entry = partner[exit];
      exit = entry < k ? entry + k : entry - k;
    } while (exit != first);
    visit(cycle, strands);
  }
}

/// Writes the edges of `cycle`, laid on `strands`, into a diagram on k strands.
inline void lay_cycle(Cycle cycle, const Point* strands, int k, Point* partner) {
  for (int i = 0; i < cycle.length; ++i) {
    const int next = i + 1 == cycle.length ? 0 : i + 1;
    const int exit = strands[i] + (cycle.bit(i) ? 0 : k);
    const int entry = strands[next] + (cycle.bit(next) ? k : 0);
    partner[exit] = static_cast<Point>(entry);
    partner[entry] = static_cast<Point>(exit);
  }
}

/// A cycle up to where it is walked from, and unless it is walled, which way. The walks "psn",
/// "snp" and "nps" are all the word "nps".
struct Word {
  Cycle cycle;            ///< the walk whose letters are alphabetically least
  std::uint64_t letters;  ///< two bits a letter, the first highest, so numbers compare like text
  int symmetry;           ///< the relabellings of its strands that fix it
  bool is_walled;

  explicit Word(Cycle any_walk, bool walled = false);
  [[nodiscard]] std::string text() const;
};

/// Whether `a` stands before `b` in a label: longest first, then alphabetically.
bool precedes(const Word& a, const Word& b);

/// The label of the class of a diagram, such as "nps|p".
std::string label(std::span<const Point> diagram);

/// The number of words of a length, by Burnside's lemma.
double word_count(int length);

}  // namespace brauerx
