// The order of the solve. The permutations of k, k - 2, ... strands come from short series. Then
// the degrees are solved from the lowest up to k, and within a degree the levels in ascending
// order, since a level's relations involve the level before it and the degree before. Several times
// go through the same sweeps, one in each *lane* of a short vector.

#include "exponential/solve.hpp"

#include <algorithm>
#include <cmath>

#include "exponential/permutations.hpp"
#include "exponential/routes.hpp"
#include "exponential/sweeps.hpp"

namespace brauerx {
namespace {

using Index = Classes::Index;
/// The times that are solved together. Their values of one class fill a cache line.
constexpr int lanes = 8;
/// Fewer times are solved one by one, since most lanes would be idle.
constexpr std::size_t fewest_in_lanes = 3;
/// The classes that a thread clears or copies in one task.
constexpr std::size_t classes_per_task = 4096;
/// Up to so many classes, a batch of times stays within one core's cache, and is a task by itself.
constexpr Index most_classes_alone = 20'000;

/// The coefficients of the permutations of one level's through lines, at each time before the level
/// underflows. They are the known values from which the relations give the rest.
class EvolvedPermutations {
 public:
  EvolvedPermutations(const Generator& generator, const Spectrum& spectrum, const SolveStart& start,
                      int level, std::span<const Target> targets, Team& team)
      : relations_(generator.relations(level)), classes_(relations_.permutations.size()) {
    std::vector<double> identity(classes_);
    identity[0] = 1;
    const std::vector<double>& initial = start.parts != nullptr ? (*start.parts)[level] : identity;
    const Spectrum own = spectrum.of_lines(level);
    values_.resize(targets.size() * classes_);
    std::vector<Target> rows;
    for (const Target& target : targets) {
      rows.push_back({target.time, &values_[rows.size() * classes_]});
      // This is the whole result if there is only one class. Otherwise the series overwrites it.
      rows.back().row[0] = ExponentialFactor(own.top(0), target.time).times(initial[0]);
    }
    if (classes_ > 1) {
      sum_series(relations_.permutation_moves, own, 0, 1, initial.data(), rows, team);
    }
    const double latest = targets.back().time;
    if (const double bits = extra_bits(spectrum, level, latest); start.has_suppressed && bits > 0) {
      long_.emplace(relations_.permutation_moves, own, latest, bits);
    }
  }

  [[nodiscard]] std::size_t times() const { return values_.size() / classes_; }

  /// Writes the coefficients at the target of index `time`, whose time is t, into one lane of
  /// `level`.
  template <class Level>
  void write(std::size_t time, double t, int lane, Level& level) const {
    std::vector<double> planes(level.planes.size() * classes_);
    if (long_ && level.planes.size() > 1) {
      long_->at(t, planes);
    } else {
      std::copy_n(&values_[time * classes_], classes_, planes.begin());
    }
    for (std::size_t i = 0; i < planes.size(); ++i) {
      const Index a = relations_.permutations[i % classes_];
      level.planes[i / classes_][a - level.first][lane] = planes[i];
    }
  }

 private:
  const Relations& relations_;
  std::size_t classes_;
  std::vector<double> values_;            ///< by time, and then by class
  std::optional<LongPermutations> long_;  ///< only if further planes are needed
};

/// The solve for some ascending targets, which share the series of their permutations.
class Solver {
 public:
  Solver(const Generator& generator, const Spectrum& spectrum, const SolveStart& start,
         std::span<const Target> targets, int levels, Team& team)
      : generator_(generator),
        spectrum_(spectrum),
        has_suppressed_(start.has_suppressed),
        targets_(targets),
        permutations_(levels) {
    for (int f = 0; f < levels; ++f) {
      const auto dead = std::ranges::upper_bound(targets, spectrum.lifetime(f), {}, &Target::time);
      if (dead != targets.begin()) {
        permutations_[f].emplace(generator, spectrum, start, f, std::span(targets.begin(), dead),
                                 team);
      }
    }
  }

  /// Solves for the targets from `first` on, one in each lane.
  template <int Lanes>
  void run(std::size_t first, Team& team) const {
    const std::size_t end = std::min(first + Lanes, targets_.size());
    const int count = static_cast<int>(permutations_.size());
    // Each level starts with its permutations. One that has underflowed gets no planes.
    std::vector<typename Sweeps<Lanes>::Level> levels(count);
    std::vector<std::vector<double>> tolerances(count);
    for (int f = 0; f < count; ++f) {
      levels[f].first = generator_.level_start(f);
      if (const auto& permutations = permutations_[f];
          permutations && permutations->times() > first) {
        const std::size_t alive = std::min(end, permutations->times());
        tolerances[f] = plane_tolerances(f, targets_[alive - 1].time);
        levels[f].planes.resize(tolerances[f].size());
        for (auto& plane : levels[f].planes) {
          plane.resize(generator_.level_start(f + 1) - levels[f].first);
          team.run_ranges(plane.size(), classes_per_task, [&](std::size_t from, std::size_t to) {
            std::fill(plane.data() + from, plane.data() + to, Sweeps<Lanes>::Value::Zero());
          });
        }
        for (std::size_t i = first; i < alive; ++i) {
          permutations->write(i, targets_[i].time, static_cast<int>(i - first), levels[f]);
        }
      }
    }
    // The stage of this padding has the degree k - 2 * padding, and its permutations in the level
    // `padding`.
    for (int padding = count - 2; padding >= 0; --padding) {
      for (int f = padding + 1; f < count; ++f) {
        if (!levels[f].planes.empty()) {
          Sweeps<Lanes>(generator_.relations(f).stages[padding],
                        sign(spectrum_.group) * spectrum_.q, team)
              .solve(levels[f], levels[f - 1], tolerances[f]);
        }
      }
    }
    // The result is the sum of the planes.
    for (int f = 0; f < count; ++f) {
      const std::size_t classes = generator_.level_start(f + 1) - levels[f].first;
      team.run_ranges(classes, classes_per_task, [&](std::size_t from, std::size_t to) {
        for (std::size_t i = first; i < end; ++i) {
          double* row = targets_[i].row + levels[f].first;
          std::fill(row + from, row + to, 0.0);
          for (const auto& plane : levels[f].planes) {  // the largest first, since they cancel
            for (std::size_t a = from; a < to; ++a) {
              row[a] += plane[a][static_cast<int>(i - first)];
            }
          }
        }
      });
    }
  }

 private:
  /// The relative change at which the sweeps stop, for each plane that a level needs at time t. The
  /// error that a sweep leaves is at most 2k / q of what it changed, so the change may exceed the
  /// wanted error by the inverse of that, the slack.
  [[nodiscard]] std::vector<double> plane_tolerances(int level, double t) const {
    constexpr double rounding = 0x1p-50;  // four units in a double's last place
    constexpr double loosest = 1e-6;      // classes in one row may differ by powers of q t
    const double slack = spectrum_.q / (2 * std::max(spectrum_.k, 1));
    std::vector<double> tolerances{std::min(loosest, rounding * slack)};
    const double bits = has_suppressed_ ? extra_bits(spectrum_, level, t) : 0;
    for (int done = 0; done * bits_per_plane < bits; ++done) {
      const double left = bits - (done * bits_per_plane);
      constexpr int spare_bits = 3;
      tolerances.push_back(slack * std::exp2(-std::min(left, bits_per_plane) - spare_bits));
    }
    return tolerances;
  }

  const Generator& generator_;
  const Spectrum& spectrum_;
  bool has_suppressed_;
  std::span<const Target> targets_;
  std::vector<std::optional<EvolvedPermutations>> permutations_;  ///< by level
};

}  // namespace

std::optional<PermutationParts> permutation_parts(const Generator& generator,
                                                  const Spectrum& spectrum,
                                                  const std::vector<double>& start) {
  // Read from left to right, the relations give each degree from the one above. The second lane
  // carries the size of the terms, against which a left side that should vanish is judged.
  using Pair = Sweeps<2>::Value;
  constexpr double rounding = 1e-14;  // some tens of roundings, as a row's sum may have
  Buffer<Pair> x(start.size());
  std::ranges::transform(start, x.begin(), [](double c) { return Pair(c, std::abs(c)); });
  const auto read = [&x](Index a) -> const Pair& { return x[a]; };
  const Pair loop(sign(spectrum.group) * spectrum.q, spectrum.q);
  PermutationParts parts(spectrum.levels());
  for (int padding = 0; padding < spectrum.levels(); ++padding) {
    for (const Index a : generator.relations(padding).permutations) {
      parts[padding].push_back(x[a][0]);
    }
    for (int f = spectrum.levels() - 1; f > padding; --f) {
      const Relations::Stage& stage = generator.relations(f).stages[padding];
      Buffer<Pair> left(stage.classes.size());
      for (std::size_t row = 0; row < left.size(); ++row) {
        checkpoint_every(row);
        left[row] = (loop * x[stage.classes[row]]) +
                    Sweeps<2>::gather(stage.same.data() + (row * stage.same_width),
                                      stage.same_width, read) +
                    Sweeps<2>::gather(stage.below.data() + (row * stage.below_width),
                                      stage.below_width, read);
        const bool holds =
            stage.has_right_side[row] != 0 || std::abs(left[row][0]) <= rounding * left[row][1];
        if (!holds || std::isinf(left[row][1])) {
          return std::nullopt;
        }
      }
      for (std::size_t row = 0; row < left.size(); ++row) {
        x[stage.classes[row]] = left[row];
      }
    }
  }
  // A level's lifetime is that of values up to 1, which a start's never exceed by much.
  constexpr double largest = 1e6;
  const auto is_small = [](const std::vector<double>& part) {
    return std::ranges::all_of(part, [](double c) { return std::abs(c) < largest; });
  };
  return std::ranges::all_of(parts, is_small) ? std::optional(parts) : std::nullopt;
}

void solve(const Generator& generator, const Spectrum& spectrum, const SolveStart& start,
           std::span<const Target> targets, int levels) {
  // The permutations are kept for so many times at once, which bounds their memory.
  constexpr std::size_t times_at_once = 4096;
  const Index classes = generator.level_start(levels);
  const std::size_t width = targets.size() < fewest_in_lanes ? 1 : lanes;
  if (classes > most_classes_alone) {
    // Each plane holds a value and a right side for a class. Suppressed classes are reckoned with
    // half of the most planes.
    const double values = 2.0 * (start.has_suppressed ? Sweeps<1>::max_planes / 2 : 1) * classes;
    require_memory(values * sizeof(double) * static_cast<double>(width),
                   "solving for " + format_count(classes) + " classes", "ask for one time at once");
  }
  Team team(repays_threads(static_cast<double>(targets.size()) * classes * 2 * spectrum.k));
  Progress progress(static_cast<double>(targets.size()));
  for (; !targets.empty(); targets = targets.subspan(std::min(times_at_once, targets.size()))) {
    const auto some = targets.first(std::min(times_at_once, targets.size()));
    const Solver solver(generator, spectrum, start, some, levels, team);
    const auto run = [&](std::size_t first, Team& within) {
      if (some.size() - first >= fewest_in_lanes) {
        solver.run<lanes>(first, within);
      }
      for (std::size_t i = first; some.size() - first < fewest_in_lanes && i < some.size(); ++i) {
        solver.run<1>(i, within);
      }
      progress.advance(static_cast<double>(std::min<std::size_t>(lanes, some.size() - first)));
    };
    // The threads share either the rows of each sweep, or else the batches of times.
    if (classes > most_classes_alone || some.size() <= lanes) {
      for (std::size_t first = 0; first < some.size(); first += lanes) {
        run(first, team);
      }
    } else {
      team.run_ranges(some.size(), lanes, [&](std::size_t first, std::size_t /*end*/) {
        Team alone(false);
        run(first, alone);
      });
    }
  }
}

}  // namespace brauerx
