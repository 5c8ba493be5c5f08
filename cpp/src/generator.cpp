#include "brauerx/generator.hpp"

#include <algorithm>
#include <atomic>
#include <numeric>

#include "brauerx/parallel.hpp"
#include "moves.hpp"

namespace brauerx {
namespace {

using Index = Classes::Index;
using Fingerprint = Classes::Fingerprint;
constexpr std::size_t rows_per_chunk = 1024;

/// Finds the classes one move away from a class. A move cuts two edges and reconnects their ends.
class Neighbours {
 public:
  explicit Neighbours(const Classes& classes) : classes_(classes) {}

  /// Appends row b to both matrices.
  void append_rows(Index b, MoveCounts& swaps, MoveCounts& joins) {
    cut_open(b);
    for (std::size_t i = 0; i < through_.size(); ++i) {
      for (std::size_t j = 0; j < i; ++j) {
        // Two lines stay through lines only if each row end meets a column end.
        const bool aligned = through_[i].opened.bit(0) == through_[j].opened.bit(0);
        found_.push_back(aligned ? straight(through_[j], through_[i])
                                 : twisted(through_[j], through_[i]));
      }
    }
    append_found(swaps);
    // Undoing a join turns a row arc and a column arc into two through lines, in either way.
    for (const Edge& row_arc : row_arcs_) {
      for (const Edge& column_arc : column_arcs_) {
        found_.push_back(straight(row_arc, column_arc));
        found_.push_back(twisted(row_arc, column_arc));
      }
    }
    append_found(joins);
  }

  [[nodiscard]] std::size_t non_zeros() const { return non_zeros_; }

 private:
  struct Edge {
    Cycle opened;  // its cycle, walked from just after the edge
    int word;      // which word of the class
    int position;
    Fingerprint word_fingerprint;
  };

  void cut_open(Index b) {
    through_.clear();
    row_arcs_.clear();
    column_arcs_.clear();
    whole_ = 0;
    int word = 0;
    for (const auto id : classes_.word_ids(b)) {
      const Cycle cycle = classes_.word(id).cycle;
      const Fingerprint fingerprint = classes_.fingerprint(cycle);
      whole_ += fingerprint;
      for (int position = 0; position < cycle.length; ++position) {
        const Edge edge{cycle.from(position + 1), word, position, fingerprint};
        if (cycle.bit(position) == edge.opened.bit(0)) {
          through_.push_back(edge);
        } else {
          (cycle.bit(position) ? row_arcs_ : column_arcs_).push_back(edge);
        }
      }
      ++word;
    }
  }

  /// The strands from edge `a` on to edge `b` of the same cycle.
  static int distance(const Edge& a, const Edge& b) {
    const int ahead = b.position - a.position;
    return ahead > 0 ? ahead : ahead + a.opened.length;
  }

  /// Each edge's start meets the other's end: one cycle splits, or two merge.
  [[nodiscard]] Fingerprint straight(const Edge& a, const Edge& b) const {
    const Fingerprint rest = whole_ - a.word_fingerprint;
    if (a.word != b.word) {
      return rest - b.word_fingerprint + classes_.fingerprint(a.opened.then(b.opened));
    }
    const int cut = distance(a, b);
    return rest + classes_.fingerprint(a.opened.head(cut)) +
           classes_.fingerprint(a.opened.tail(cut));
  }

  /// Start meets start and end meets end: a stretch of strands is walked backwards.
  [[nodiscard]] Fingerprint twisted(const Edge& a, const Edge& b) const {
    const Fingerprint rest = whole_ - a.word_fingerprint;
    if (a.word != b.word) {
      return rest - b.word_fingerprint + classes_.fingerprint(a.opened.then(b.opened.backwards()));
    }
    const int cut = distance(a, b);
    return rest + classes_.fingerprint(a.opened.head(cut).then(a.opened.tail(cut).backwards()));
  }

  void append_found(MoveCounts& counts) {
    indices_.clear();
    for (const Fingerprint fingerprint : found_) {
      indices_.push_back(classes_.find_no_checks(fingerprint));
    }
    found_.clear();
    std::ranges::sort(indices_);
    Index previous = -1;
    for (const Index a : indices_) {
      if (a != previous) {
        counts.column.push_back(a);
        counts.value.push_back(0);
      }
      ++counts.value.back();
      previous = a;
    }
    non_zeros_ += counts.column.size() - (counts.start.empty() ? 0 : counts.start.back());
    while (counts.column.size() % entries_per_group != 0) {
      counts.column.push_back(previous);
      counts.value.push_back(0);
    }
    counts.start.push_back(static_cast<std::int32_t>(counts.column.size()));
  }

  const Classes& classes_;
  std::size_t non_zeros_ = 0;
  Fingerprint whole_ = 0;
  std::vector<Edge> through_;
  std::vector<Edge> row_arcs_;
  std::vector<Edge> column_arcs_;
  std::vector<Fingerprint> found_;
  std::vector<Index> indices_;
};

/// Stacks chunks whose `start` holds the end of each row, freeing them on the way.
MoveCounts stack(std::vector<MoveCounts>& chunks, Index rows, Team& team) {
  std::vector<std::int32_t> offset{0};
  for (const auto& chunk : chunks) {
    offset.push_back(offset.back() + chunk.start.back());
  }
  MoveCounts whole;
  whole.start.resize(rows + 1);
  whole.start[0] = 0;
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
