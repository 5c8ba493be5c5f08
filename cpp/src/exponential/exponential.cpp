// The entry point of `coefficients`. It checks the arguments, sorts the times, and divides them
// between the series and the solve as routes.hpp advises. Both work with the plain class sums of
// the Brauer algebra, so the symplectic basis signs are taken off the start and put back on the
// result.

#include "brauerx/exponential.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "exponential/dense_times.hpp"
#include "exponential/evolution.hpp"
#include "exponential/routes.hpp"
#include "runtime/work.hpp"

namespace brauerx {
namespace {

using Index = Classes::Index;

/// Writes start * exp(M_k t), without the basis signs, for each of the ascending `targets`.
void compute(const Generator& generator, const Spectrum& spectrum, const std::vector<double>& start,
             bool from_identity, std::span<const Target> targets) {
  const bool has_suppressed = from_identity && has_suppressed_classes(spectrum);
  std::size_t early = times_for_the_series(generator.classes(), spectrum, has_suppressed, targets);
  // A start that does not obey the relations of the solve leaves all times to the series.
  std::optional<PermutationParts> parts;
  if (early < targets.size() && !from_identity) {
    parts = permutation_parts(generator, spectrum, start);
    early = parts ? early : targets.size();
  }
  const SolveStart solved{parts ? &*parts : nullptr, has_suppressed};
  solve_or_interpolate(generator, spectrum, solved, targets.subspan(early), spectrum.levels());
  targets = targets.first(early);
  if (!targets.empty()) {
    evolve(generator.moves(), spectrum, start, {targets.begin(), targets.end()});
  }
  // The levels in which the series has lost suppressed classes are solved as well. Neighbouring
  // times that need equally many levels go together.
  while (has_suppressed && !targets.empty()) {
    const auto inaccurate = [&](const Target& target) {
      return inaccurate_levels(spectrum, target.time);
    };
    const int levels = inaccurate(targets.front());
    const auto alike =
        std::ranges::find_if(targets, [&](const Target& t) { return inaccurate(t) != levels; });
    if (levels > 0) {
      solve_or_interpolate(generator, spectrum, solved, {targets.begin(), alike}, levels);
    }
    targets = {alike, targets.end()};
  }
}

/// Throws unless the work space for so many times fits in memory, with the result if `with_output`.
void require_room(const Generator& generator, std::size_t times, bool with_output) {
  const double dimension = generator.dimension();
  // The series has Poisson weights for each time and level, and holds 16 terms of each class
  // beside a few other vectors.
  constexpr double bytes_per_level = 32.0;
  constexpr int bytes_per_class = 160;
  const double per_time =
      (bytes_per_level * (generator.levels() + 1)) + (with_output ? 8 * dimension : 0);
  const double bytes = (per_time * static_cast<double>(times)) + (bytes_per_class * dimension);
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
  const auto spectrum = Spectrum::checked(generator.classes(), group, q);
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

  if (!targets.empty() && std::isinf(targets.back().time) && spectrum.top() > 0) {
    throw_overflow(spectrum, targets.back().time);
  }
  compute(generator, spectrum, start, initial.empty(), targets);
  // The start is no longer needed, so its memory takes the signs.
  std::vector<double>& signs = start;
  for (std::size_t a = 0; a < dimension; ++a) {
    signs[a] = sign_of(a);
  }
  constexpr std::size_t numbers_per_task = 1 << 16;  // enough to repay handing out a task
  const auto length = static_cast<Eigen::Index>(dimension);
  Team team(repays_threads(out.size() / 4));
  team.run_ranges(
      times.size(), 1 + (numbers_per_task / dimension), [&](std::size_t begin, std::size_t end) {
        for (std::size_t i = begin; i < end; ++i) {
          auto row = Eigen::ArrayXd::Map(&out[i * dimension], length);
          row = (row * Eigen::ArrayXd::Map(signs.data(), length)) + 0.0;  // the sum turns -0 into 0
          if ((row * 0).sum() != 0) {  // the sum is NaN unless all entries are finite
            throw_overflow(spectrum, times[i]);
          }
        }
      });
}

std::vector<double> coefficients(const Generator& generator, Group group, double q,
                                 std::span<const double> times) {
  require_room(generator, times.size(), true);
  std::vector<double> out(times.size() * generator.dimension());
  coefficients(generator, group, q, times, {}, out);
  return out;
}

}  // namespace brauerx
