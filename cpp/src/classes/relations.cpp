// Builds the relations of a level, with one stage for each degree k, k - 2, ...

#include "classes/relations.hpp"

#include <algorithm>
#include <numeric>

#include "classes/neighbours.hpp"
#include "runtime/work.hpp"

namespace brauerx {
namespace {

using Index = Classes::Index;
/// The rows in one task. The number is a choice, and no result depends on it.
constexpr std::size_t rows_per_task = 2048;

/// The number of words of a class, and of the cap-cups among them.
struct WordCounts {
  std::uint8_t words;
  std::uint8_t cap_cups;
};

/// The relations of degree k - 2 * padding, for the classes of the level that have at least
/// `padding` cap-cups. `counts` describes each class of the level.
Relations::Stage build_stage(const Classes& classes, int level, int padding,
                             const Buffer<WordCounts>& counts, Team& team) {
  const int k = classes.strands();
  Relations::Stage stage;
  // A counting sort orders the rows by falling number of words.
  std::vector<std::size_t> next(k + 2);
  for (const auto [words, cap_cups] : counts) {
    next[k - words + 1] += cap_cups >= padding ? 1 : 0;
  }
  std::partial_sum(next.begin(), next.end(), next.begin());
  std::ranges::unique_copy(next, std::back_inserter(stage.block_start));
  const std::size_t rows = next.back();
  stage.classes.resize(rows);
  stage.has_right_side.resize(rows);
  for (std::size_t i = 0; i < counts.size(); ++i) {
    if (counts[i].cap_cups >= padding) {
      const std::size_t row = next[k - counts[i].words]++;
      stage.classes[row] = classes.level_start(level) + static_cast<Index>(i);
      stage.has_right_side[row] = counts[i].cap_cups > padding ? 1 : 0;
    }
  }
  const std::size_t other_edges = k - (2 * padding) - 1;
  const std::size_t row_arcs = level - padding;
  stage.below_width = reconnections(classes) * row_arcs;
  stage.same_width = reconnections(classes) * (other_edges - row_arcs);
  stage.same.resize(rows * stage.same_width);
  stage.below.resize(rows * stage.below_width);
  team.run_ranges(rows, rows_per_task, [&](std::size_t begin, std::size_t end) {
    Neighbours neighbours(classes);
    for (std::size_t row = begin; row < end; ++row) {
      neighbours.write_relation(stage.classes[row], padding,
                                stage.same.data() + (row * stage.same_width),
                                stage.below.data() + (row * stage.below_width));
    }
  });
  return stage;
}

/// The swaps among the padded `permutations`, indexed by position in that list. Swaps leave the
/// padding alone, so they are the generator's own, renumbered.
Moves swaps_among(const Classes& classes, const std::vector<Index>& permutations) {
  Moves moves;
  moves.swaps.start.assign(1, 0);
  moves.level_start = {0, static_cast<Index>(permutations.size())};
  MoveCounts joins;
  Neighbours neighbours(classes);
  for (const Index b : permutations) {
    neighbours.append_rows(b, moves.swaps, joins);
  }
  for (Index& a : moves.swaps.column) {
    a = static_cast<Index>(std::ranges::lower_bound(permutations, a) - permutations.begin());
  }
  moves.non_zeros = moves.swaps.column.size();
  return moves;
}

}  // namespace

double relation_entries(const Classes& classes, int level) {
  // Each degree has under a third of the classes of the next, so all together have about this many
  // times the rows of the highest.
  constexpr double all_degrees = 1.4;
  const double rows = classes.level_start(level + 1) - classes.level_start(level);
  return level == 0 ? 0
                    : all_degrees * rows * static_cast<double>(reconnections(classes)) *
                          (classes.strands() - 1);
}

Relations build_relations(const Classes& classes, int level) {
  const double entries = relation_entries(classes, level);
  const Index first = classes.level_start(level);
  Buffer<WordCounts> counts(classes.level_start(level + 1) - first);
  require_memory((sizeof(Index) + 1) * entries,
                 "the relations among the " + format_count(classes.count()) +
                     " classes of k = " + std::to_string(classes.strands()),
                 "use a smaller k");
  Team team(repays_threads(entries));
  team.run_ranges(counts.size(), rows_per_task, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      const auto ids = classes.word_ids(first + static_cast<Index>(i));
      const auto cap_cups = std::ranges::count_if(
          ids, [&](std::int32_t id) { return is_cap_cup(classes.word(id).cycle); });
      counts[i] = {static_cast<std::uint8_t>(ids.size()), static_cast<std::uint8_t>(cap_cups)};
    }
  });
  Relations relations;
  for (int padding = 0; padding < level; ++padding) {
    relations.stages.push_back(build_stage(classes, level, padding, counts, team));
  }
  for (std::size_t i = 0; i < counts.size(); ++i) {
    if (counts[i].cap_cups == level) {
      relations.permutations.push_back(first + static_cast<Index>(i));
    }
  }
  relations.permutation_moves = swaps_among(classes, relations.permutations);
  return relations;
}

}  // namespace brauerx
