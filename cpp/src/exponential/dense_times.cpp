// Finds the windows among the times, and interpolates in each. A level's common decay is divided
// out first, so that what is left is close to a polynomial.

#include "exponential/dense_times.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <vector>

#include "exponential/combination.hpp"
#include "runtime/work.hpp"

namespace brauerx {
namespace {

using Nodes = std::array<Target, nodes_per_window>;
using Weights = Eigen::Vector<double, nodes_per_window>;
using NodeValues = Eigen::Matrix<double, Eigen::Dynamic, nodes_per_window>;

/// The weight of each node in the value at time t, for a function that is exp(rate * t) times a
/// polynomial. This is the barycentric formula for Chebyshev nodes that include both ends.
Weights weights_at(const Nodes& nodes, double t, double rate) {
  Weights weights;
  for (int j = 0; j < weights.size(); ++j) {
    if (t == nodes[j].time) {
      return Weights::Unit(j);
    }
    const double size = j == 0 || j == weights.size() - 1 ? 0.5 : 1;
    weights[j] = (j % 2 == 0 ? size : -size) / (t - nodes[j].time);
  }
  weights /= weights.sum();
  for (int j = 0; j < weights.size(); ++j) {
    weights[j] *= std::exp(rate * (t - nodes[j].time));
  }
  return weights;
}

/// Solves at the nodes between the first and the last time of `window`, and interpolates the first
/// `levels` levels to all its times.
void interpolate(const Generator& generator, const Spectrum& spectrum, const SolveStart& start,
                 std::span<const Target> window, int levels) {
  const Classes::Index classes = generator.level_start(levels);
  require_memory(sizeof(double) * nodes_per_window * static_cast<double>(classes),
                 "interpolating between times", "ask for fewer times at once");
  NodeValues values(classes, nodes_per_window);
  Nodes nodes{};
  for (int j = 0; j < values.cols(); ++j) {
    const double place = (1 - std::cos(std::numbers::pi * j / (nodes_per_window - 1))) / 2;
    nodes[j] = {std::lerp(window.front().time, window.back().time, place), &values(0, j)};
  }
  solve(generator, spectrum, start, nodes, levels);
  // The nodes of so many classes take 184 kB, and stay in the cache for all times of a task.
  constexpr std::size_t times_per_task = 16;
  constexpr Classes::Index rows_at_once = 960;
  const Registers registers;
  Team team(repays_threads(window.size() * values.size()));
  team.run_ranges(window.size(), times_per_task, [&](std::size_t begin, std::size_t end) {
    std::array<Weights, times_per_task> weights;
    for (int f = 0; f < levels; ++f) {
      const bool is_alive = window[begin].time <= spectrum.lifetime(f);
      // The largest rates of the level's classes lie within half the gap of this one.
      const double middle_rate = spectrum.top(f) - (spectrum.suppression_gap(f) / 2);
      for (std::size_t i = begin; i < end; ++i) {
        weights[i - begin] =
            is_alive ? weights_at(nodes, window[i].time, middle_rate) : Weights::Zero();
      }
      for (auto a = generator.level_start(f); a < generator.level_start(f + 1); a += rows_at_once) {
        checkpoint();
        const auto rows = std::min(rows_at_once, generator.level_start(f + 1) - a);
        for (std::size_t i = begin; i < end; ++i) {
          const WeightedColumns terms{&values(a, 0),
                                      static_cast<std::size_t>(classes),
                                      {weights[i - begin].data(), nodes_per_window}};
          const std::span out(window[i].row + a, rows);
          std::ranges::fill(out, 0);
          registers.run<add_combination>(terms, out);
        }
      }
    }
  });
}

/// Writes the targets at which only one rate is left, and returns the earlier ones. That happens if
/// the last level has no swaps, once all others have underflowed. One solve then serves all those
/// times, which differ by a factor.
std::span<const Target> scale_settled_times(const Generator& generator, const Spectrum& spectrum,
                                            const SolveStart& start,
                                            std::span<const Target> targets) {
  const int last = spectrum.levels() - 1;
  if (last == 0 || spectrum.half_width(last) > 0) {
    return targets;
  }
  const auto first =
      std::ranges::upper_bound(targets, spectrum.lifetime(last - 1), {}, &Target::time);
  if (targets.end() - first < 2) {
    return targets;
  }
  solve(generator, spectrum, start, {first, 1}, spectrum.levels());
  const auto classes = static_cast<std::size_t>(generator.dimension());
  const std::span later(first + 1, targets.end());
  constexpr std::size_t numbers_per_task = 1 << 16;  // enough to repay handing out a task
  Team(repays_threads(later.size() * classes / 4))
      .run_ranges(
          later.size(), 1 + (numbers_per_task / classes), [&](std::size_t begin, std::size_t end) {
            for (const Target& target : later.subspan(begin, end - begin)) {
              const double delay = target.time > first->time ? target.time - first->time : 0;
              const ExponentialFactor factor(spectrum.top(last), delay);
              std::transform(first->row, first->row + classes, target.row,
                             [&](double value) { return factor.times(value); });
            }
          });
  return {targets.begin(), first};
}

}  // namespace

double window_length(const Spectrum& spectrum, double t) {
  // Within a third of t, a mode that is fast enough to trouble the nodes has died long before.
  double length = t / 3;
  for (int f = 0; f < spectrum.levels(); ++f) {
    if (t > spectrum.lifetime(f)) {
      continue;
    }
    // No class may change by much against its level's middle rate. The permutations, which are
    // level 0, are never suppressed.
    constexpr double most_relative_e_folds = 9;
    length =
        std::min(length, most_relative_e_folds / (spectrum.suppression_gap(f) / (f == 0 ? 2 : 1)));
    // Nor may a node be deep in underflow while a time is not. So near underflow, at 746 e-folds, a
    // window may span only a small decay.
    constexpr double most_e_folds = 40;
    constexpr double safe_e_folds = 650;  // a class may lie a factor q^k below its level
    const double depth = (spectrum.k * std::log(spectrum.q)) - (spectrum.top(f) * (t + length));
    if (2 * (t + length) > spectrum.lifetime(f) || depth > safe_e_folds) {
      length = std::min(length, most_e_folds / std::abs(spectrum.top(f)));
    }
  }
  return length;
}

void solve_or_interpolate(const Generator& generator, const Spectrum& spectrum,
                          const SolveStart& start, std::span<const Target> targets, int levels) {
  const auto solve_each = [&](std::span<const Target> sparse) {
    if (!sparse.empty()) {
      solve(generator, spectrum, start, sparse, levels);
    }
  };
  std::vector<std::span<const Target>> windows;
  if (levels == spectrum.levels()) {
    targets = scale_settled_times(generator, spectrum, start, targets);
  }
  auto unsolved = targets.begin();
  for (auto first = targets.begin(); first != targets.end();) {
    const double length = window_length(spectrum, first->time);
    const auto end =
        std::ranges::upper_bound(first, targets.end(), first->time + length, {}, &Target::time);
    // The nodes must lie well apart in floating point, and save enough solves to pay for the sums:
    // the times must outnumber them by half.
    constexpr double least_relative_length = 1e-6;
    const bool is_crowded = 2 * (end - first) > 3 * static_cast<std::ptrdiff_t>(nodes_per_window) &&
                            end[-1].time - first->time > first->time * least_relative_length;
    if (!is_crowded) {
      ++first;
      continue;
    }
    solve_each({unsolved, first});
    windows.emplace_back(first, end);
    unsolved = first = end;
  }
  solve_each({unsolved, targets.end()});
  // Up to so many classes each thread takes whole windows. The blocks of a sweep are then too short
  // to share well, and a window takes under 50 MB.
  constexpr Classes::Index most_classes_by_window = 50'000;
  const Classes::Index classes = generator.level_start(levels);
  const bool by_window = classes <= most_classes_by_window && windows.size() >= thread_count() &&
                         repays_threads(windows.size() * nodes_per_window * classes);
  Team(by_window).run(windows.size(), [&](std::size_t i) {
    // The latest windows need the most digits, and go first.
    interpolate(generator, spectrum, start, windows[windows.size() - 1 - i], levels);
  });
}

}  // namespace brauerx
