// Builds the matrices of moves in chunks of rows, on threads, and stacks the chunks.

#include "classes/moves.hpp"

#include <algorithm>
#include <atomic>

#include "brauerx/parallel.hpp"
#include "classes/neighbours.hpp"

namespace brauerx {
namespace {

using Index = Classes::Index;
/// The rows in one task. The number is a choice, and no result depends on it.
constexpr std::size_t rows_per_chunk = 1024;

/// Stacks chunks whose `start` holds the end of each row, freeing them on the way.
MoveCounts stack(std::vector<MoveCounts>& chunks, Index rows, Team& team) {
  std::vector<std::int32_t> offset{0};
  for (const auto& chunk : chunks) {
    offset.push_back(offset.back() + chunk.start.back());
  }
  MoveCounts whole;
  whole.start.resize(rows + 1);
  whole.start[0] = 0;
  whole.column.reserve(offset.back() + entries_read_ahead);
  whole.value.reserve(offset.back() + entries_read_ahead);
  whole.column.resize(offset.back());
  whole.value.resize(offset.back());
  team.run(chunks.size(), [&](std::size_t i) {
    const auto chunk = std::move(chunks[i]);
    std::ranges::copy(chunk.column, whole.column.begin() + offset[i]);
    std::ranges::copy(chunk.value, whole.value.begin() + offset[i]);
    std::ranges::transform(chunk.start, &whole.start[(i * rows_per_chunk) + 1],
                           [&](std::int32_t end) { return end + offset[i]; });
  });
  return whole;
}

}  // namespace

double moves_per_class(const Classes& classes, int level) {
  // Any two of the n through lines swap, unless the wall parts them. Any row arc and any column arc
  // may have come from a join.
  const double n = classes.strands() - (2 * level);
  const double unlike =
      classes.is_walled() ? (classes.wall() - level) * (classes.conjugates() - level) : 0;
  return (n * (n - 1) / 2) - unlike + (static_cast<double>(reconnections(classes)) * level * level);
}

Moves build_moves(const Classes& classes) {
  Moves moves;
  double count = 0;
  moves.level_start = {0};
  for (int f = 0; f < classes.levels(); ++f) {
    moves.level_start.push_back(classes.level_start(f + 1));
    count += (classes.level_start(f + 1) - classes.level_start(f)) * moves_per_class(classes, f);
  }
  // An entry takes 8 bytes. The rest is an allowance for padding, and for the chunks that still
  // exist while they are stacked.
  constexpr double bytes_per_move = 12;
  require_memory(bytes_per_move * count,
                 "the generator on the " + format_count(classes.count()) +
                     " classes of k = " + std::to_string(classes.strands()),
                 "use a smaller k; times with q t >= 3 and q > 3k need no generator");
  const auto rows = static_cast<std::size_t>(classes.count());
  std::vector<MoveCounts> swaps((rows + rows_per_chunk - 1) / rows_per_chunk);
  std::vector<MoveCounts> joins(swaps.size());
  std::atomic<std::size_t> non_zeros = 0;
  Team team(rows > 2 * rows_per_chunk);
  team.run_ranges(rows, rows_per_chunk, [&](std::size_t begin, std::size_t end) {
    Neighbours neighbours(classes);
    MoveCounts chunk_swaps;
    MoveCounts chunk_joins;
    for (auto b = static_cast<Index>(begin); b < static_cast<Index>(end); ++b) {
      neighbours.append_rows(b, chunk_swaps, chunk_joins);
    }
    non_zeros += neighbours.non_zeros();
    // Copies, to shed the spare capacity.
    swaps[begin / rows_per_chunk] = chunk_swaps;
    joins[begin / rows_per_chunk] = chunk_joins;
  });
  moves.swaps = stack(swaps, classes.count(), team);
  moves.joins = stack(joins, classes.count(), team);
  moves.non_zeros = non_zeros;
  return moves;
}

}  // namespace brauerx
