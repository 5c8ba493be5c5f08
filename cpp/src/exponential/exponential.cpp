#include "brauerx/exponential.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "exponential/faint_classes.hpp"
#include "exponential/series.hpp"
#include "exponential/sparse_product.hpp"
#include "exponential/spectrum.hpp"
#include "runtime/work.hpp"

namespace brauerx {
namespace {

using Index = Classes::Index;

/// For q > 3k the levels' rates lie apart, and a level stops feeling the one below it.
bool levels_decouple(const Spectrum& spectrum) { return spectrum.q > 3 * spectrum.k; }

/// From q = 4k on, each coefficient is promised relative to its own size.
bool promises_own_size(const Spectrum& spectrum) { return spectrum.q >= 4 * spectrum.k; }

/// Writes state * exp(rate * t) on [begin, end).
void scale_rows(const std::vector<double>& state, Index begin, Index end, double rate,
                std::span<const Target> targets) {
  for (const Target& target : targets) {
    checkpoint();
    const ExponentialFactor factor(rate, target.time);
    std::transform(state.begin() + begin, state.begin() + end, target.row + begin,
                   [&](double value) { return factor.times(value); });
  }
}

/// Evolves each level alone, so that it keeps its own relative accuracy until it underflows.
void evolve_levels_apart(const Generator& generator, const Spectrum& spectrum,
                         const std::vector<double>& state, std::span<const Target> targets,
                         Team& team) {
  for (int f = 0; f < spectrum.levels(); ++f) {
    const Index begin = generator.level_start(f);
    const Index end = generator.level_start(f + 1);
    double largest = 0;
    for (Index a = begin; a < end; ++a) {
      largest = std::max(largest, std::abs(state[a]));
    }
    // Swaps are symmetric once classes are weighed by size, which bounds any transient.
    const double transient = std::exp(spectrum.negligible_decay() / 2);
    const auto first_scaled = std::ranges::partition_point(targets, [&](const Target& target) {
      return spectrum.lines(f) > 1 &&
             ExponentialFactor(spectrum.top(f), target.time).times(largest * transient) > 0;
    });
    sum_series(generator, spectrum, f, f + 1, state.data(), {targets.begin(), first_scaled}, team);
    scale_rows(state, begin, end, spectrum.top(f), {first_scaled, targets.end()});
  }
}

/// Only the top rate is left: the state is an eigenvector, or heads a Jordan chain of two.
void follow_top_rate(const Generator& generator, const Spectrum& spectrum,
                     const std::vector<double>& state, std::span<const Target> targets) {
  for (int f = 0; f < spectrum.levels(); ++f) {
    // A level has only its own rates and those of the levels before it.
    scale_rows(state, generator.level_start(f), generator.level_start(f + 1),
               std::max(spectrum.top(0), spectrum.top(f)), targets);
  }
  if (!spectrum.top_is_defective()) {
    return;
  }
  std::vector<double> drift(state.size());
  const double group_sign = sign(spectrum.group);
  for (int f = 0; f < spectrum.levels(); ++f) {
    sparse_product(generator, {spectrum.centre(f) - spectrum.top(), -group_sign, group_sign},
                   state.data(), generator.level_start(f), generator.level_start(f + 1),
                   drift.data());
  }
  for (const Target& target : targets) {
    checkpoint();
    const ExponentialFactor factor(spectrum.top(), target.time);
    for (std::size_t a = 0; a < drift.size() && !factor.vanishes(); ++a) {
      target.row[a] += factor.times(target.time * drift[a]);
    }
  }
}

void evolve(const Generator& generator, const Spectrum& spectrum, const std::vector<double>& start,
            std::vector<Target> targets) {
  const double switch_time = levels_decouple(spectrum)
                                 ? spectrum.feeding_decay() / (spectrum.q - (2 * spectrum.k))
                                 : spectrum.settling_time();
  const auto first_late = std::ranges::upper_bound(targets, switch_time, {}, &Target::time);
  std::vector<Target> late(first_late, targets.end());
  targets.erase(first_late, targets.end());
  std::vector<double> state(late.empty() ? 0 : start.size());
  if (!late.empty()) {
    targets.push_back({switch_time, state.data()});
  }
  constexpr std::size_t fewest_shared_classes = 1000;  // fewer make too few blocks to share out
  const std::size_t outputs = start.size() * (targets.size() + late.size());
  Team team(start.size() > fewest_shared_classes &&
            repays_threads(generator.non_zeros() + outputs));
  sum_series(generator, spectrum, 0, spectrum.levels(), start.data(), targets, team);
  if (late.empty()) {
    return;
  }
  for (Target& target : late) {
    target.time -= switch_time;
  }
  if (levels_decouple(spectrum)) {
    evolve_levels_apart(generator, spectrum, state, late, team);
  } else {
    follow_top_rate(generator, spectrum, state, late);
  }
}

void require_room(const Generator& generator, std::size_t times, bool with_output) {
  const double dimension = generator.dimension();
  const double per_time = (32.0 * (generator.levels() + 1)) + (with_output ? 8 * dimension : 0);
  const double bytes = (per_time * static_cast<double>(times)) + (160 * dimension);
  constexpr double worth_a_message = 1e6;  // formatting it costs as much as a small call
  if (bytes > worth_a_message) {
    require_memory(bytes,
                   format_count(dimension) + " coefficients at " +
                       format_count(static_cast<double>(times)) + " times",
                   "ask for fewer times at once");
  }
}

}  // namespace

void coefficients(const Generator& generator, Group group, double q, std::span<const double> times,
                  std::span<const double> initial, std::span<double> out) {
  check_matrix_size(group, q);
  const auto dimension = static_cast<std::size_t>(generator.dimension());
  if (out.size() != times.size() * dimension || (!initial.empty() && initial.size() != dimension)) {
    throw std::invalid_argument(
        "initial must be empty or one row, and out a row for each time, of " +
        std::to_string(dimension) + " coefficients");
  }
  require_room(generator, times.size(), false);
  const auto sign_of = [&](std::size_t a) {
    return generator.basis_sign_no_checks(static_cast<Index>(a), group);
  };
  std::vector<double> start(dimension, 0.0);
  start[0] = 1;
  for (std::size_t a = 0; a < initial.size(); ++a) {
    if (!std::isfinite(initial[a])) {
      throw std::invalid_argument("initial must be finite");
    }
    start[a] = initial[a] * sign_of(a);
  }
  std::vector<Target> targets;
  targets.reserve(times.size() + 1);
  for (const double t : times) {
    check_time(t);
    targets.push_back({t, &out[targets.size() * dimension]});
  }
  std::ranges::sort(targets, {}, &Target::time);

  const Spectrum spectrum{generator.strands(), group, q};
  if (!targets.empty() && std::isinf(targets.back().time) && spectrum.top() > 0) {
    throw_overflow(spectrum, targets.back().time);
  }
  evolve(generator, spectrum, start, targets);
  if (GroupTraits(group).swaps_alternate() && initial.empty() && promises_own_size(spectrum)) {
    restore_faint_classes(generator, spectrum, start.data(), targets);
  }
  for (std::size_t i = 0; i < times.size(); ++i) {
    checkpoint();
    for (std::size_t a = 0; a < dimension; ++a) {
      double& value = out[(i * dimension) + a];
      if (!std::isfinite(value)) {
        throw_overflow(spectrum, times[i]);
      }
      value = (value * sign_of(a)) + 0.0;  // the sum turns -0 into 0
    }
  }
}

std::vector<double> coefficients(const Generator& generator, Group group, double q,
                                 std::span<const double> times) {
  require_room(generator, times.size(), true);
  std::vector<double> out(times.size() * generator.dimension());
  coefficients(generator, group, q, times, {}, out);
  return out;
}

}  // namespace brauerx
