// Applies a combination of class sums to tensors, level by level, as add_class_sums describes.

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <numeric>
#include <utility>

#include "runtime/work.hpp"
#include "tensors/tensor.hpp"

namespace brauerx {
namespace {

using Offsets = std::vector<std::size_t>;

/// One side of a diagram, its rows or its columns, as each point's partner in an arc. A point that
/// is its own partner begins a through line: {2, 1, 0} has the arc (0, 2) and a line from 1.
using HalfDiagram = std::vector<Point>;

/// Appends to `sides` every way to give `side` so many more `arcs`, among the points from `point`
/// on.
void list_sides(const TensorSpace& space, HalfDiagram& side, std::size_t point, int arcs,
                std::vector<HalfDiagram>& sides) {
  if (arcs == 0) {
    sides.push_back(side);
  }
  for (; arcs > 0 && point < side.size(); ++point) {
    for (std::size_t other = point + 1; side[point] == point && other < side.size(); ++other) {
      if (side[other] == other && space.wall().allows_arc(point, other)) {
        std::swap(side[point], side[other]);
        list_sides(space, side, point + 1, arcs - 1, sides);
        std::swap(side[point], side[other]);
      }
    }
  }
}

std::vector<Point> through_points(const HalfDiagram& side) {
  std::vector<Point> points;
  for (std::size_t point = 0; point < side.size(); ++point) {
    if (side[point] == point) {
      points.push_back(side[point]);
    }
  }
  return points;
}

/// The places in a tensor of the entries of a compact one, whose indices have the given strides
/// there. Each place is the sum of an offset for the first half of the indices (high) and one for
/// the second (low), so two short tables serve for a long one.
class Placement {
 public:
  Placement(const TensorSpace& space, std::span<const std::size_t> strides) : batch_(space.batch) {
    const std::size_t split = strides.size() / 2;
    fill(high_, strides.first(split), space.q);
    fill(low_, strides.subspan(split), space.q);
  }

  /// Calls visit(compact position, other position), on one of some slices of the compact tensor.
  template <class Visit>
  void for_each(Visit visit, std::size_t slice = 0, std::size_t slices = 1) const {
    for (std::size_t h = high_.size() * slice / slices; h < high_.size() * (slice + 1) / slices;
         ++h) {
      const std::size_t first = h * low_.size();
      const std::size_t high = high_[h];
      for (std::size_t l = 0; batch_ == 1 && l < low_.size(); ++l) {
        visit(first + l, high + low_[l]);
      }
      for (std::size_t l = 0; batch_ > 1 && l < low_.size(); ++l) {
        for (std::size_t n = 0; n < batch_; ++n) {
          visit(((first + l) * batch_) + n, high + low_[l] + n);
        }
      }
    }
  }

 private:
  /// Lists the offset of every value of the indices with these strides, the last running fastest.
  static void fill(Offsets& offsets, std::span<const std::size_t> strides, std::size_t q) {
    offsets = {0};
    for (std::size_t i = strides.size(); i-- > 0;) {
      const std::size_t done = offsets.size();
      offsets.resize(done * q);
      for (std::size_t at = done; at < offsets.size(); ++at) {
        offsets[at] = offsets[at - done] + strides[i];
      }
    }
  }

  std::size_t batch_;
  Offsets high_;
  Offsets low_;
};

/// Calls visit(compact position, position, sign) for the entries that the arcs of `side` touch. The
/// compact tensor has only the indices of the through lines. Each arc sums over the q entries of
/// the form, whose product is the sign.
template <class Visit>
void for_each_touched(const TensorSpace& space, const HalfDiagram& side, Visit visit) {
  const Offsets stride = space.strides(space.k);
  Offsets through;
  std::vector<std::pair<std::size_t, double>> terms{{0, 1.0}};
  for (std::size_t low = 0; low < side.size(); ++low) {
    if (side[low] == low) {
      through.push_back(stride[low]);
    } else if (side[low] > low) {
      for (const auto& [offset, sign] : std::exchange(terms, {})) {
        for (std::size_t i = 0; i < space.q; ++i) {
          terms.emplace_back(offset + (i * stride[low]) + (space.group.mate(i) * stride[side[low]]),
                             sign * space.group.form_sign(i));
        }
      }
    }
  }
  const Placement placement(space, through);
  for (const auto& term : terms) {
    placement.for_each(
        [&](std::size_t at, std::size_t to) { visit(at, term.first + to, term.second); });
  }
}

/// The sum of all diagrams with a given number of arcs, each times its coefficient, as an operator
/// on tensors. A diagram is a row side, a column side and a permutation of the through lines.
class LevelSum {
 public:
  LevelSum(const TensorSpace& space, const Classes& classes, std::span<const double> coefficients,
           int arcs)
      : space_(space),
        classes_(classes),
        coefficients_(coefficients),
        strides_(space.strides(space.k - (2 * arcs))),
        conjugate_lines_(classes.is_walled() ? space.conjugates - arcs : 0) {
    HalfDiagram side(space.k);
    std::iota(side.begin(), side.end(), Point{0});
    list_sides(space, side, 0, arcs, sides_);
    std::ranges::transform(sides_, std::back_inserter(through_), through_points);
  }

  /// Adds the operator times x to `out`: contracts x with each column side, sums the permuted
  /// results for each row side, and expands that side's arcs.
  void add(std::span<const double> x, std::span<double> out, Team& team) const {
    const auto size =
        static_cast<Eigen::Index>(strides_.empty() ? space_.batch : strides_[0] * space_.q);
    const auto count = static_cast<Eigen::Index>(sides_.size());
    constexpr int bytes_per_entry = 16;  // a double in each of the two matrices below
    require_memory(bytes_per_entry * static_cast<double>(size * count),
                   "a random start's sum over diagrams", "use fewer vectors at once");
    Eigen::MatrixXd contracted = Eigen::MatrixXd::Zero(size, count);
    Eigen::MatrixXd permuted = contracted;
    team.run(sides_.size(), [&](std::size_t s) {
      double* y = contracted.col(static_cast<Eigen::Index>(s)).data();
      for_each_touched(space_, sides_[s], [&](std::size_t at, std::size_t from, double sign) {
        y[at] += sign * x[from];
      });
    });
    // Tasks go by row side, but the level without arcs has only one. Its tensor is cut into slices
    // instead, whose number is a choice.
    constexpr std::size_t slices_of_one = 8;
    const std::size_t slices = count == 1 ? slices_of_one : 1;
    team.run(sides_.size() * slices, [&](std::size_t task) {
      double* z = permuted.col(static_cast<Eigen::Index>(task / slices)).data();
      add_permuted(task / slices, contracted, z, task % slices, slices);
    });
    for (std::size_t r = 0; r < sides_.size(); ++r) {
      checkpoint();
      const double* z = permuted.col(static_cast<Eigen::Index>(r)).data();
      for_each_touched(space_, sides_[r], [&](std::size_t at, std::size_t to, double sign) {
        out[to] += sign * z[at];
      });
    }
  }

 private:
  /// Writes, for each column side, the signed coefficient of the diagram that has it, row side r
  /// and this permutation.
  void weigh(std::size_t r, const std::vector<int>& permutation, Eigen::VectorXd& weights) const {
    const std::size_t k = space_.k;
    std::array<Point, std::size_t{2} * max_strands> partner{};
    for (std::size_t s = 0; s < sides_.size(); ++s) {
      for (std::size_t point = 0; point < k; ++point) {
        partner[point] = sides_[r][point];
        partner[k + point] = static_cast<Point>(k + sides_[s][point]);
      }
      for (std::size_t line = 0; line < permutation.size(); ++line) {
        const Point row = through_[r][line];
        partner[row] = static_cast<Point>(k + through_[s][permutation[line]]);
        partner[partner[row]] = row;
      }
      weights[static_cast<Eigen::Index>(s)] =
          coefficients_[classes_.classify_no_checks(partner.data())] *
          space_.group.crossing_sign({partner.data(), 2 * k});
    }
  }

  /// Adds to one slice of z the terms with row side r: for each permutation that the wall allows,
  /// the weighted sum of the columns of `contracted`, with its indices permuted.
  void add_permuted(std::size_t r, const Eigen::MatrixXd& contracted, double* __restrict z,
                    std::size_t slice, std::size_t slices) const {
    std::vector<int> permutation(strides_.size());
    std::iota(permutation.begin(), permutation.end(), 0);
    Eigen::VectorXd weights(contracted.cols());
    Eigen::VectorXd combined;
    Offsets strides(strides_.size());
    const auto wall = permutation.end() - conjugate_lines_;
    do {
      checkpoint();
      weigh(r, permutation, weights);
      const bool is_single = weights.size() == 1;
      if (!is_single) {
        combined.noalias() = contracted * weights;
      }
      const double* y = is_single ? contracted.data() : combined.data();
      const double weight = is_single ? weights[0] : 1;
      std::ranges::transform(permutation, strides.begin(),
                             [&](int line) { return strides_[line]; });
      Placement(space_, strides)
          .for_each([=](std::size_t at, std::size_t from) { z[at] += weight * y[from]; }, slice,
                    slices);
    } while (std::next_permutation(permutation.begin(), wall) ||
             std::next_permutation(wall, permutation.end()));
  }

  const TensorSpace& space_;
  const Classes& classes_;
  std::span<const double> coefficients_;
  Offsets strides_;      ///< the strides of the compact tensor
  int conjugate_lines_;  ///< the through lines behind the wall
  std::vector<HalfDiagram> sides_;
  std::vector<std::vector<Point>> through_;  ///< the points of each side that begin through lines
};

}  // namespace

void add_class_sums(const TensorSpace& space, const Classes& classes,
                    std::span<const double> coefficients, std::span<const double> x,
                    std::span<double> out) {
  Team team(repays_threads(diagram_count(space.k) * static_cast<double>(x.size())));
  for (int arcs = 0; arcs < classes.levels(); ++arcs) {
    LevelSum(space, classes, coefficients, arcs).add(x, out, team);
  }
}

}  // namespace brauerx
