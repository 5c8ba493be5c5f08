// The Generator's matrices, built on demand, and M_k for a given group and q.

#include "brauerx/generator.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "classes/moves.hpp"
#include "classes/relations.hpp"
#include "diagrams/group_traits.hpp"
#include "runtime/once.hpp"
#include "runtime/work.hpp"

namespace brauerx {
namespace {

using Index = Classes::Index;
/// The rows in one task, or between two checkpoints. The number is a choice, and no result depends
/// on it.
constexpr std::size_t rows_per_chunk = 1024;

}  // namespace

/// The matrices built so far, with one set of relations for each level.
struct Generator::Built {
  Once<Moves> moves;
  std::array<Once<Relations>, (max_class_strands / 2) + 1> relations;
};

Generator::Generator(const Classes& classes)
    : classes_(classes), symplectic_sign_(classes.count()), built_(std::make_shared<Built>()) {
  const std::size_t rows = symplectic_sign_.size();
  Team(repays_threads(rows))
      .run_ranges(rows, rows_per_chunk, [&](std::size_t begin, std::size_t end) {
        for (auto b = static_cast<Index>(begin); b < static_cast<Index>(end); ++b) {
          symplectic_sign_[b] = static_cast<std::int8_t>(classes.basis_sign(b, Group::symplectic));
        }
      });
}

const Moves& Generator::moves() const {
  return built_->moves.get([this] { return build_moves(classes_); });
}

const Relations& Generator::relations(int level) const {
  return built_->relations.at(level).get([&] { return build_relations(classes_, level); });
}

std::size_t Generator::non_zeros() const { return moves().non_zeros; }

SparseRows<double, std::int64_t> Generator::matrix(Group group, double q) const {
  check_matrix_size(group, q);
  classes_.check_group(group);
  const GroupTraits traits(group);
  const double lift = traits.lift(q, classes_.wall() - classes_.conjugates());
  const Moves& all = moves();
  const auto most_entries = static_cast<double>(non_zeros() + dimension());
  require_memory((sizeof(double) + sizeof(std::int32_t)) * most_entries,
                 "M_k with its " + format_count(most_entries) + " entries", "use a smaller k");

  // This calls visit(a, b, M[a, b]) for each non-zero entry, by ascending b. The moves are those of
  // the orthogonal group, and M_Sp(q) = -E M_O(-q) E, with E the basis signs.
  const auto for_each_entry = [&](auto visit) {
    for (int f = 0; f < levels(); ++f) {
      for (Index b = level_start(f); b < level_start(f + 1); ++b) {
        double diagonal = lift - ((strands() - (2 * f)) * traits.level_spacing(q) / 2);
        for (const auto& [counts, weight] : {std::pair(&all.swaps, -1), std::pair(&all.joins, 1)}) {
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

  // The moves hold M by columns, so one pass counts the entries of each row and a second fills it.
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
