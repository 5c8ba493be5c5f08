#pragma once

// The kernel of the solve: Gauss-Seidel sweeps over the relations of one level. Each relation has
// the loop value +-q on its diagonal and fewer than 2k other terms of weight 1, so the sweeps
// converge for q > 3k. Iterative refinement gives further digits where they are needed.

#include <Eigen/Core>
#include <array>
#include <atomic>
#include <cmath>
#include <cstring>
#include <type_traits>
#include <vector>

#include "classes/relations.hpp"
#include "diagrams/lanes.hpp"
#include "runtime/work.hpp"

namespace brauerx {

/// Solves the relations of one level and degree, for a time in each of the `Lanes`.
///
/// A class depends mostly on those with one more cycle. So Gauss-Seidel sweeps through the blocks
/// of equal cycle count, most first, and within a block from the old values, which makes the result
/// free of the threads. Further planes are found by the same sweeps from an exact residual.
template <int Lanes>
class Sweeps {
 public:
  /// The coefficient of one class, at the time of each lane.
  using Value = Eigen::Array<double, Lanes, 1>;
  /// Five further planes hold 230 bits, and a suppressed class needs up to 180 (permutations.hpp).
  static constexpr int max_planes = 6;

  /// The values of one level, by plane and by class from `first` on.
  struct Level {
    Classes::Index first = 0;
    std::vector<Buffer<Value>> planes;
  };

  /// `loop` is the value of a closed loop: q, or -q on the symplectic group.
  Sweeps(const Relations::Stage& stage, double loop, Team& team)
      : stage_(stage), loop_(loop), team_(team) {}

  /// Solves the stage's relations. `level` holds the degree before, which gives the right sides,
  /// and receives this one. `below` is the level with one arc fewer, and has no planes if it is
  /// zero. Plane p is done once no sweep changes a value by `tolerances[p]` of its terms.
  void solve(Level& level, const Level& below, std::span<const double> tolerances) {
    const std::size_t rows = stage_.classes.size();
    std::vector<Buffer<Value>> right_sides(level.planes.size());
    for (std::size_t p = 0; p < level.planes.size(); ++p) {
      right_sides[p].resize(rows);
      for_rows(0, rows, [&](std::size_t row) {
        Value& value = level.planes[p][stage_.classes[row] - level.first];
        right_sides[p][row] = stage_.has_right_side[row] != 0 ? value : Value::Zero();
        value.setZero();
      });
    }
    Buffer<Value> residual(rows);
    for (std::size_t p = 0; p < level.planes.size(); ++p) {
      for_rows(0, rows, [&](std::size_t row) {
        residual[row] = p == 0 ? first_residual(row, right_sides[0][row], below)
                               : exact_residual(row, p, right_sides, level, below);
      });
      iterate(residual, level.planes[p].data(), level.first, tolerances[p]);
    }
  }

  /// The sum of read(a) over the `width` classes a in one row of a stage's `same` or `below`. Two
  /// running sums let the additions overlap.
  template <class Read>
  static Value gather(const Classes::Index* classes, std::size_t width, Read read) {
    Value even = Value::Zero();
    Value odd = Value::Zero();
    std::size_t i = 0;
    for (; i + 1 < width; i += 2) {
      even += read(classes[i]);
      odd += read(classes[i + 1]);
    }
    return i < width ? Value(even + odd + read(classes[i])) : Value(even + odd);
  }

 private:
  /// The rows that a thread takes at once. A row with several lanes is more work.
  static constexpr std::size_t rows_per_task = Lanes == 1 ? 1024 : 256;

  /// A sum in several doubles, each of which takes the rounding errors of the one before.
  struct Cascade {
    std::size_t last;
    std::array<Value, max_planes> parts;

    explicit Cascade(std::size_t last_part) : last(last_part) { parts.fill(Value::Zero()); }

    /// Adds a term to the part at `depth`, which should be of its order of magnitude.
    [[gnu::always_inline]] void add(Value term, std::size_t depth) {
      for (; depth < last; ++depth) {  // Knuth's exact sum of two
        const Value sum = parts[depth] + term;
        const Value taken = sum - parts[depth];
        term = (parts[depth] - (sum - taken)) + (term - taken);
        parts[depth] = sum;
      }
      parts[last] += term;
    }

    /// The sum, rounded to one double. The large parts go first, since they cancel.
    Value total() {
      for (std::size_t depth = 0; depth < last; ++depth) {
        add(parts[depth], depth + 1);
      }
      return parts[last];
    }
  };

  /// Calls work(from, to) on ranges that cover the rows [begin, end), on the team's threads.
  template <class Work>
  void for_ranges(std::size_t begin, std::size_t end, Work work) const {
    if (end - begin <= rows_per_task) {
      work(begin, end);
      return;
    }
    team_.run_ranges(end - begin, rows_per_task,
                     [&](std::size_t from, std::size_t to) { work(begin + from, begin + to); });
  }

  template <class Work>
  void for_rows(std::size_t begin, std::size_t end, Work work) const {
    for_ranges(begin, end, [&](std::size_t from, std::size_t to) {
      for (std::size_t row = from; row < to; ++row) {
        work(row);
      }
    });
  }

  /// The other classes in a row's relation: those of the same level, and those of the level below.
  [[nodiscard]] std::span<const Classes::Index> same(std::size_t row) const {
    return {stage_.same.data() + (row * stage_.same_width), stage_.same_width};
  }
  [[nodiscard]] std::span<const Classes::Index> lower(std::size_t row) const {
    return {stage_.below.data() + (row * stage_.below_width), stage_.below_width};
  }

  /// The right side of a row for the first plane, less the known terms of the level below.
  [[nodiscard]] Value first_residual(std::size_t row, const Value& right,
                                     const Level& below) const {
    if (below.planes.empty()) {
      return right;
    }
    const Value* x = below.planes[0].data();
    return right - gather(lower(row).data(), stage_.below_width,
                          [&](Classes::Index a) -> const Value& { return x[a - below.first]; });
  }

  /// The residual that the planes before `plane` leave in a row. Its terms cancel down to the size
  /// of that plane, so they are summed in a Cascade.
  [[nodiscard]] Value exact_residual(std::size_t row, std::size_t plane,
                                     const std::vector<Buffer<Value>>& right_sides,
                                     const Level& level, const Level& below) const {
    Cascade excess(plane);
    for (std::size_t p = 0; p <= plane; ++p) {
      excess.add(-right_sides[p][row], p);
      for (const auto a : p < below.planes.size() ? lower(row) : lower(row).first(0)) {
        excess.add(below.planes[p][a - below.first], p);
      }
    }
    for (std::size_t p = 0; p < plane; ++p) {
      const Value* x = level.planes[p].data();
      for (const auto a : same(row)) {
        excess.add(x[a - level.first], p);
      }
      // Veltkamp's splitting gives two halves, whose products with a q below 2^26 are exact.
      const Value& own = x[stage_.classes[row] - level.first];
      constexpr double splitter = 0x1p27 + 1;
      const Value spread = own * splitter;
      const Value high = spread - (spread - own);
      excess.add(high * loop_, p);
      excess.add((own - high) * loop_, p);
    }
    return -excess.total();
  }

  /// Whether a change is small against the terms of its row, which may cancel in the value itself.
  [[nodiscard]] bool is_settled(std::size_t row, const Value& change, const Value& value,
                                const Value* x, Classes::Index first, double tolerance) const {
    // Subnormal numbers have no relative accuracy, so a change of this size always counts as small.
    constexpr double underflow_floor = 0x1p-1060;
    if ((change <= (tolerance * value.abs()) + underflow_floor).all()) {
      return true;
    }
    const Value terms = gather(same(row).data(), stage_.same_width,
                               [&](Classes::Index a) -> Value { return x[a - first].abs(); });
    return (change <= (tolerance * (value.abs() + (terms / std::abs(loop_)))) + underflow_floor)
        .all();
  }

  /// Writes to `out` the new values (right side - other terms) / loop of the rows from `row` on. It
  /// sums in the order of `gather`, but in the registers of the chosen kernel.
  [[gnu::always_inline]] static void relax(const Sweeps& self, std::size_t row, const Value* right,
                                           const Value* x, Classes::Index first,
                                           std::span<Value> out) {
    constexpr std::size_t width = Lanes % quad == 0 ? quad : 1;
    using Part = std::conditional_t<width == quad, Quad, double>;
    using Parts = std::array<Part, Lanes / width>;
    const auto add = [](Parts& sums, const Value& value) __attribute__((always_inline)) {
      for (std::size_t i = 0; i < sums.size(); ++i) {
        Part part;
        std::memcpy(&part, value.data() + (i * width), sizeof part);
        sums[i] += part;
      }
    };
    const double loop = self.loop_;
    for (Value& fresh : out) {
      const auto classes = self.same(row);
      Parts even{};
      Parts odd{};
      Parts given{};
      for (std::size_t i = 1; i < classes.size(); i += 2) {
        add(even, x[classes[i - 1] - first]);
        add(odd, x[classes[i] - first]);
      }
      for (std::size_t i = 0; i < even.size(); ++i) {
        even[i] += odd[i];
      }
      if (classes.size() % 2 != 0) {
        add(even, x[classes.back() - first]);
      }
      add(given, right[row++]);
      for (std::size_t i = 0; i < even.size(); ++i) {
        const Part value = (given[i] - even[i]) / loop;
        std::memcpy(fresh.data() + (i * width), &value, sizeof value);
      }
    }
  }

  /// Sweeps until the plane x, which starts at class `first`, solves the relations with `residual`
  /// as their right side.
  void iterate(const Buffer<Value>& residual, Value* x, Classes::Index first, double tolerance) {
    const auto read = [x, first](Classes::Index a) -> const Value& { return x[a - first]; };
    // Dominance of the diagonal bounds the sweeps, for when rounding keeps a last digit flickering.
    const double least_gain = std::abs(loop_) / static_cast<double>(stage_.same_width + 1);
    const double most_sweeps = 4 + (std::log(1 / tolerance) / std::log(least_gain));
    for (int sweep = 0; sweep < most_sweeps; ++sweep) {
      checkpoint();
      std::atomic<bool> settled = true;
      for (std::size_t block = 0; block + 1 < stage_.block_start.size(); ++block) {
        const std::size_t begin = stage_.block_start[block];
        const std::size_t end = stage_.block_start[block + 1];
        fresh_.resize(std::max(fresh_.size(), end - begin));
        for_ranges(begin, end, [&](std::size_t from, std::size_t to) {
          const std::span out(&fresh_[from - begin], to - from);
          const Value* right = residual.data();
          registers_.run<relax>(*this, from, right, x, first, out);
          bool so_far = settled;
          for (std::size_t row = from; so_far && row < to; ++row) {
            const Value& value = out[row - from];
            so_far = is_settled(row, (value - read(stage_.classes[row])).abs(), value, x, first,
                                tolerance);
          }
          if (!so_far) {
            settled = false;
          }
        });
        for_rows(begin, end,
                 [&](std::size_t row) { x[stage_.classes[row] - first] = fresh_[row - begin]; });
      }
      if (settled) {
        return;
      }
    }
  }

  const Relations::Stage& stage_;
  double loop_;
  Team& team_;
  Registers registers_;
  Buffer<Value> fresh_;  ///< the new values of a block, until all of them are known
};

}  // namespace brauerx
