// The two stages of the route by series: all levels together, and then the late times.

#include "exponential/evolution.hpp"

#include <algorithm>
#include <cmath>

#include "exponential/sparse_product.hpp"
#include "runtime/work.hpp"

namespace brauerx {
namespace {

using Index = Classes::Index;

/// Writes state * exp(rate * t) for the classes [begin, end) of each target.
void scale_rows(const std::vector<double>& state, Index begin, Index end, double rate,
                std::span<const Target> targets) {
  for (const Target& target : targets) {
    checkpoint();
    const ExponentialFactor factor(rate, target.time);
    std::transform(state.begin() + begin, state.begin() + end, target.row + begin,
                   [&](double value) { return factor.times(value); });
  }
}

/// Evolves each level alone, so that it keeps its own relative accuracy until it underflows. A
/// level needs no series after that, nor if it has only one rate.
void evolve_levels_apart(const Moves& moves, const Spectrum& spectrum,
                         const std::vector<double>& state, std::span<const Target> targets,
                         Team& team) {
  for (int f = 0; f < spectrum.levels(); ++f) {
    const Index begin = moves.level_start[f];
    const Index end = moves.level_start[f + 1];
    double largest = 0;
    for (Index a = begin; a < end; ++a) {
      largest = std::max(largest, std::abs(state[a]));
    }
    // Swaps are symmetric once classes are weighed by size, which bounds any transient.
    const double transient = std::exp(spectrum.negligible_decay() / 2);
    const auto first_scaled = std::ranges::partition_point(targets, [&](const Target& target) {
      return spectrum.half_width(f) > 0 &&
             ExponentialFactor(spectrum.top(f), target.time).times(largest * transient) > 0;
    });
    sum_series(moves, spectrum, f, f + 1, state.data(), {targets.begin(), first_scaled}, team);
    scale_rows(state, begin, end, spectrum.top(f), {first_scaled, targets.end()});
  }
}

/// Evolves a state in which only the top rate r is left. Such a state x is an eigenvector, or lies
/// in a Jordan block of size two, where it becomes exp(r t) (x + t (M - r) x).
void follow_top_rate(const Moves& moves, const Spectrum& spectrum, const std::vector<double>& state,
                     std::span<const Target> targets) {
  for (int f = 0; f < spectrum.levels(); ++f) {
    // A level has only its own rates and those of the levels before it.
    scale_rows(state, moves.level_start[f], moves.level_start[f + 1],
               std::max(spectrum.top(0), spectrum.top(f)), targets);
  }
  if (!spectrum.top_is_defective()) {
    return;
  }
  std::vector<double> drift(state.size());  // (M - r) x
  const double group_sign = sign(spectrum.group);
  for (int f = 0; f < spectrum.levels(); ++f) {
    sparse_product(moves, {spectrum.centre(f) - spectrum.top(), -group_sign, group_sign},
                   state.data(), moves.level_start[f], moves.level_start[f + 1], drift.data());
  }
  for (const Target& target : targets) {
    checkpoint();
    const ExponentialFactor factor(spectrum.top(), target.time);
    for (std::size_t a = 0; a < drift.size() && !factor.vanishes(); ++a) {
      target.row[a] += factor.times(target.time * drift[a]);
    }
  }
}

}  // namespace

void evolve(const Moves& moves, const Spectrum& spectrum, const std::vector<double>& start,
            std::vector<Target> targets) {
  const double switch_time = spectrum.switch_time();
  const auto first_late = std::ranges::upper_bound(targets, switch_time, {}, &Target::time);
  std::vector<Target> late(first_late, targets.end());
  targets.erase(first_late, targets.end());
  // The state at the switch time is one more target of the first series, and starts the late times.
  std::vector<double> state(late.empty() ? 0 : start.size());
  if (!late.empty()) {
    targets.push_back({switch_time, state.data()});
  }
  constexpr std::size_t fewest_shared_classes = 1000;  // fewer make too few blocks to share out
  const std::size_t outputs = start.size() * (targets.size() + late.size());
  Team team(start.size() > fewest_shared_classes && repays_threads(moves.non_zeros + outputs));
  sum_series(moves, spectrum, 0, spectrum.levels(), start.data(), targets, team);
  if (late.empty()) {
    return;
  }
  for (Target& target : late) {
    target.time -= switch_time;
  }
  if (spectrum.levels_decouple()) {
    evolve_levels_apart(moves, spectrum, state, late, team);
  } else {
    follow_top_rate(moves, spectrum, state, late);
  }
}

}  // namespace brauerx
