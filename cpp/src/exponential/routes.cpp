// The cost model that divides the times between the series and the solve.

#include "exponential/routes.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "classes/relations.hpp"
#include "exponential/dense_times.hpp"

namespace brauerx {
namespace {

/// The least q t that the solve takes. Before it the two sides of the relations cancel, and the
/// series is short.
constexpr double earliest_solved = 3;

// Measured costs, in units of one entry of a sparse product.
constexpr double merged_share = 0.55;        // entries for each move, once equal ones merge
constexpr double per_weighed_term = 0.1;     // adding a term of one class to one time
constexpr double per_built_entry = 20;       // building one entry of the relations
constexpr double per_entry_in_lanes = 0.3;   // one entry and time, if times share a sweep
constexpr double per_solved_level = 20'000;  // a level's permutations, and the bookkeeping
constexpr double per_level_and_time = 300;   // the Poisson weights of those permutations

/// At most so many cuts between series and solve are tried, so that choosing stays cheap.
constexpr std::size_t most_cuts = 16;

/// Estimates of the work of both routes, in the units above.
class Costs {
 public:
  Costs(const Classes& classes, const Spectrum& spectrum, bool has_suppressed)
      : classes_(classes), spectrum_(spectrum), has_suppressed_(has_suppressed) {}

  /// The cost of the sparse products that take the series to time t: for each level, its terms
  /// times its entries. The levels run together up to the switch time, and then each runs alone
  /// until it underflows.
  [[nodiscard]] double series_up_to(double t) const {
    const double switch_time = spectrum_.switch_time();
    double cost = 0;
    for (int f = 0; f < spectrum_.levels(); ++f) {
      const double alone = std::min(t, spectrum_.lifetime(f)) - switch_time;
      double terms = last_significant_term(radius(f) * std::min(t, switch_time)) + spectrum_.k;
      if (alone > 0 && spectrum_.half_width(f) > 0) {
        terms += last_significant_term(2 * spectrum_.half_width(f) * alone) + spectrum_.k;
      }
      cost += terms * rows(f) * merged_share * moves_per_class(classes_, f);
    }
    return cost;
  }

  /// What one more time t adds to the cost of the series, less what it adds to that of the solve.
  /// The times lie `spacing` apart, and a sweep costs `per_entry` for each entry and time.
  [[nodiscard]] double saved_by_solving(double t, double spacing, double per_entry) const {
    const double switch_time = spectrum_.switch_time();
    // A sweep gains a factor of about q / k, and together they must gain a double's 2^52.
    constexpr int e_folds_of_a_double = 36;
    const double sweeps =
        2 + (e_folds_of_a_double / std::log(spectrum_.q / std::max(spectrum_.k, 1)));
    // The solves for each time are fewer than 1 where times share the nodes of a window.
    const double solves =
        std::isinf(t) ? 1 : std::min(1.0, nodes_per_window * spacing / window_length(spectrum_, t));
    const int solved_anyway = has_suppressed_ ? inaccurate_levels(spectrum_, t) : 0;
    double saved = 0;
    for (int f = 0; f < spectrum_.levels(); ++f) {
      if (t > spectrum_.lifetime(f)) {
        continue;
      }
      if (t <= switch_time || spectrum_.half_width(f) > 0) {
        const double mean =
            t <= switch_time ? radius(f) * t : 2 * spectrum_.half_width(f) * (t - switch_time);
        // The Poisson weights reach sqrt(2 * tail) deviations beyond their mean; see series.cpp.
        constexpr int deviations = 9;
        saved += per_weighed_term * rows(f) * (mean + (deviations * std::sqrt(mean)) + spectrum_.k);
      }
      if (f >= solved_anyway) {
        const double planes =
            1 + (has_suppressed_ ? extra_bits(spectrum_, f, t) / bits_per_plane : 0);
        const double sweeping = per_entry * planes * sweeps * relation_entries(classes_, f);
        const double summing = solves < 1 ? per_weighed_term * nodes_per_window * rows(f) : 0;
        saved -= (solves * (sweeping + (planes * planes * per_level_and_time))) + summing;
      }
    }
    return saved;
  }

  /// The cost of setting up the solve, for the levels that have not underflowed by time t.
  [[nodiscard]] double preparing_to_solve(double t) const {
    double cost = 0;
    for (int f = 0; f < spectrum_.levels(); ++f) {
      if (t <= spectrum_.lifetime(f)) {
        cost += (per_built_entry * relation_entries(classes_, f)) + per_solved_level;
      }
    }
    return cost;
  }

 private:
  /// The classes of level f.
  [[nodiscard]] double rows(int f) const {
    return classes_.level_start(f + 1) - classes_.level_start(f);
  }
  /// About the spectral radius of level f in the shifted series, whose terms number radius * t.
  [[nodiscard]] double radius(int f) const {
    return (f * spectrum_.level_spacing()) + spectrum_.half_width(0);
  }

  const Classes& classes_;
  const Spectrum& spectrum_;
  bool has_suppressed_;
};

}  // namespace

bool has_suppressed_classes(const Spectrum& spectrum) {
  return GroupTraits(spectrum.group).swaps_alternate() && spectrum.q >= 4 * spectrum.k;
}

int inaccurate_levels(const Spectrum& spectrum, double t) {
  for (int f = spectrum.levels() - 1; f > 0; --f) {
    // With n through lines, a class's slowest rate is up to (n - 2) n / 4 below any that rounding
    // in the series can wake in it.
    const double n = spectrum.lines(f);
    const double harmless_e_folds = 9 + (n / 2);  // measured: errors stay near 1e-12
    if (n > 3 && t < spectrum.lifetime(f) && (n - 2) * n / 4 * t > harmless_e_folds) {
      return f + 1;
    }
  }
  return 0;
}

double extra_bits(const Spectrum& spectrum, int level, double t) {
  const double gap = spectrum.suppression_gap(level);
  if (gap == 0 || t > spectrum.lifetime(level)) {
    return 0;
  }
  constexpr double harmless_e_folds = 8;  // measured: errors stay below 1e-12
  return std::max(0.0, ((gap * t) - harmless_e_folds) * std::numbers::log2e);
}

std::size_t times_for_the_series(const Classes& classes, const Spectrum& spectrum,
                                 bool has_suppressed, std::span<const Target> targets) {
  std::size_t best = targets.size();
  if (!spectrum.levels_decouple() || targets.empty()) {
    return best;  // for q <= 3k the relations are not diagonally dominant with a safe margin
  }
  const Costs costs(classes, spectrum, has_suppressed);
  double least = costs.series_up_to(targets.back().time);
  const std::size_t earliest =
      std::ranges::lower_bound(targets, earliest_solved / spectrum.q, {}, &Target::time) -
      targets.begin();
  // The cut moves from the latest time towards the earliest, a group of times at once. The middle
  // time of a group stands for all of it. A series that is cheaper than setting up one level of the
  // solve cannot be beaten, which ends the search.
  const std::size_t stride = 1 + ((targets.size() - earliest) / most_cuts);
  double saved = 0;
  for (std::size_t end = targets.size(); end > earliest && least > per_solved_level;) {
    const std::size_t cut = end - std::min(stride, end - earliest);
    const auto count = static_cast<double>(end - cut);
    const double span = targets[std::min(end, targets.size() - 1)].time - targets[cut].time;
    // Too few times, or only infinite ones, count as too far apart to be interpolated.
    const double spacing =
        targets.size() > nodes_per_window && span >= 0 ? span / count : targets[cut].time;
    const double per_entry = targets.size() - cut > 2 ? per_entry_in_lanes : 1;
    saved += count * costs.saved_by_solving(targets[(cut + end) / 2].time, spacing, per_entry);
    const double series = cut == 0 ? 0 : costs.series_up_to(targets[cut - 1].time);
    if (const double cost = series + costs.preparing_to_solve(targets[cut].time) - saved;
        cost < least) {
      least = cost;
      best = cut;
    }
    end = cut;
  }
  return best;
}

}  // namespace brauerx
