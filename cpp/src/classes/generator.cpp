#include "brauerx/generator.hpp"

#include <algorithm>
#include <atomic>
#include <numeric>

#include "brauerx/parallel.hpp"
#include "classes/moves.hpp"
#include "classes/neighbours.hpp"

namespace brauerx {
namespace {

using Index = Classes::Index;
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

/// An upper bound on the non-zeros: every move of every class.
double move_count(const Classes& classes) {
  double moves = 0;
  for (int f = 0; f < classes.levels(); ++f) {
    const double n = classes.strands() - (2 * f);
    moves +=
        (classes.level_start(f + 1) - classes.level_start(f)) * ((n * (n - 1) / 2) + (2.0 * f * f));
  }
  return moves;
}

}  // namespace

Generator::Generator(const Classes& classes) : k_(classes.strands()) {
  constexpr double bytes_per_move = 12;
  require_memory(bytes_per_move * move_count(classes),
                 "the generator on the " + format_count(classes.count()) +
                     " classes of k = " + std::to_string(k_),
                 "use a smaller k");
  for (int f = 0; f <= levels(); ++f) {
    level_start_.push_back(classes.level_start(f));
  }
  const auto rows = static_cast<std::size_t>(dimension());
  symplectic_sign_.resize(rows);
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
      symplectic_sign_[b] = static_cast<std::int8_t>(classes.basis_sign(b, Group::symplectic));
    }
    non_zeros += neighbours.non_zeros();
    // Copies, to shed the spare capacity.
    swaps[begin / rows_per_chunk] = chunk_swaps;
    joins[begin / rows_per_chunk] = chunk_joins;
  });
  moves_ = std::make_shared<Moves>(
      Moves{stack(swaps, dimension(), team), stack(joins, dimension(), team), non_zeros});
}

std::size_t Generator::non_zeros() const { return moves_->non_zeros; }

SparseRows<double, std::int64_t> Generator::matrix(Group group, double q) const {
  check_matrix_size(group, q);
  const auto most_entries = static_cast<double>(non_zeros() + dimension());
  require_memory((sizeof(double) + sizeof(std::int32_t)) * most_entries,
                 "M_k with its " + format_count(most_entries) + " entries", "use a smaller k");

  // M_Sp(q) = -E M_O(-q) E, with E the basis signs.
  const auto for_each_entry = [&](auto visit) {
    for (int f = 0; f < levels(); ++f) {
      for (Index b = level_start_[f]; b < level_start_[f + 1]; ++b) {
        double diagonal = -(k_ - (2 * f)) * (q - sign(group)) / 2;
        for (const auto& [counts, weight] :
             {std::pair(&moves_->swaps, -1), std::pair(&moves_->joins, 1)}) {
          const int factor = weight * sign(group) * basis_sign_no_checks(b, group);
          for (auto entry = counts->start[b]; entry < counts->start[b + 1]; ++entry) {
            const Index a = counts->column[entry];
            const double value =
                static_cast<double>(counts->value[entry]) * factor * basis_sign_no_checks(a, group);
            if (a == b) {
              diagonal += value;
            } else if (value != 0) {
              visit(a, b, value);
            }
          }
        }
        if (diagonal != 0) {
          visit(b, b, diagonal);
        }
        if (b % rows_per_chunk == 0) {
          checkpoint();
        }
      }
    }
  };

  SparseRows<double, std::int64_t> m;
  m.start.assign(dimension() + 1, 0);
  for_each_entry([&](Index a, Index /*b*/, double /*value*/) { ++m.start[a + 1]; });
  std::partial_sum(m.start.begin(), m.start.end(), m.start.begin());
  m.column.resize(m.start.back());
  m.value.resize(m.start.back());
  auto next = m.start;
  for_each_entry([&](Index a, Index b, double value) {
    m.column[next[a]] = b;
    m.value[next[a]++] = value;
  });
  return m;
}

}  // namespace brauerx
