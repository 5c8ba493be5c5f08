// The series by uniformisation. With the shift s, and the radius r of a level, the level's part of
// the state x evolves to
//
//     exp((r - s) t) * sum over j of Poisson(j; r t) * x ((M + s) / r)^j.
//
// The terms are free of t. They are computed once, and added in passes to each time that needs
// them.

#include "exponential/series.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "exponential/combination.hpp"
#include "exponential/sparse_product.hpp"
#include "runtime/work.hpp"

namespace brauerx {
namespace {

using Index = Classes::Index;

/// Terms are added to the results this many at a time, so each result is read once for them all.
constexpr int terms_per_pass = 16;
/// The classes in one task of a thread. This and the next are whole strips of `add_combination`.
constexpr Index rows_per_block = 288;
/// So many classes of all terms in a pass take 18 kB, and stay in the first-level cache.
constexpr Index rows_in_cache = 144;
/// Weights are tabulated for so many times at once, which bounds their memory.
constexpr std::size_t targets_per_pass = 256;
/// The Poisson tail that is left out is exp(-tail), or 4e-18, which is below rounding.
constexpr double tail = 40;

/// Chernoff's exponent: the Poisson tail beyond j, on either side, is below exp(-deviance).
double deviance(double j, double mean) {
  return j == 0 ? mean : (j * (std::log(j) - std::log(mean) - 1)) + mean;
}

/// The Poisson weights of one level at one time, which matter for the terms `first` to `last`. Each
/// follows from the one before. They are normalised by their own sum, so the first need only be of
/// the right order.
struct PoissonWindow {
  int first;
  int last;
  double mean;
  double weight;   ///< the weight of the next term to be added
  double sum = 0;  ///< the sum of the weights so far
};

/// The classes [begin, end) of one level, and its part in the series.
struct Level {
  Index begin;
  Index end;
  double diagonal;  ///< the centre of its rates, after the shift
  double radius;    ///< bounds its shifted rates, and those of the levels before it
  int last_term = 0;
  ProductWeights weights{};              ///< for the product that gives the current term
  std::vector<PoissonWindow> windows{};  ///< one for each target
};

/// Some classes of one level, which are one task for a thread.
struct Block {
  Level* level;
  Index begin;
  Index end;
};

/// One run of `sum_series`. It keeps the latest `terms_per_pass` terms, each a vector of all
/// classes.
class Series {
 public:
  Series(const Moves& moves, const Spectrum& spectrum, int first_level, int end_level,
         std::span<const Target> targets, Team& team)
      : moves_(moves), sign_(sign(spectrum.group)), targets_(targets), team_(team) {
    plan_levels(spectrum, first_level, end_level);
    plan_last_terms(spectrum);
    terms_.resize(static_cast<std::size_t>(moves.level_start.back()) * terms_per_pass);
  }

  void run(const double* state) {
    std::copy(state + levels_.front().begin, state + levels_.back().end,
              term(0) + levels_.front().begin);
    for_targets([&](std::size_t target) {
      double* row = targets_[target].row;
      std::fill(row + levels_.front().begin, row + levels_.back().end, 0.0);
    });
    int last_term = 0;
    for (const Level& level : levels_) {
      last_term = std::max(last_term, level.last_term);
    }
    Progress progress(last_term);
    for (int j = 0; j <= last_term; ++j, progress.advance()) {
      if (j > 0) {
        next_term(j);
      }
      if (j % terms_per_pass == terms_per_pass - 1 || j == last_term) {
        accumulate(j - (j % terms_per_pass));
      }
    }
    normalise();
  }

 private:
  /// Chooses the shift, and gives each level its radius, its Poisson windows and its blocks.
  void plan_levels(const Spectrum& spectrum, int first_level, int end_level) {
    // Level 0 needs no shift of its own: its swaps flip the permutation's sign, so its terms
    // never cancel. The next level sets the shift.
    const int anchor = std::min(first_level + 1, end_level - 1);
    const double extra = std::max(
        0.0, spectrum.half_width(anchor) - ((anchor - first_level) * spectrum.level_spacing()));
    shift_ = extra - spectrum.centre(first_level);
    double radius = 1;
    for (int f = first_level; f < end_level; ++f) {
      const double diagonal = ((f - first_level) * spectrum.level_spacing()) + extra;
      radius = std::max(radius, diagonal + spectrum.half_width(f));
      Level level{moves_.level_start[f], moves_.level_start[f + 1], diagonal, radius};
      const double lowest = std::max(0.0, diagonal - spectrum.half_width(f));
      level.windows.reserve(targets_.size());
      for (const Target& target : targets_) {
        level.windows.push_back(window(radius * target.time, lowest * target.time, spectrum.k));
        if (level.windows.size() % targets_per_pass == 0) {
          checkpoint();
        }
      }
      levels_.push_back(std::move(level));
    }
    for (Level& level : levels_) {
      for (Index begin = level.begin; begin < level.end; begin += rows_per_block) {
        blocks_.push_back({&level, begin, std::min(begin + rows_per_block, level.end)});
      }
    }
  }

  /// The terms that matter at one time, whose Poisson mean is `mean` for the level's radius and
  /// `lowest_mean` for its lowest rate. A coefficient may feel only that lowest rate, which moves
  /// its weight to earlier terms. It may also first appear up to k moves from the identity, which
  /// moves its weight to later ones.
  static PoissonWindow window(double mean, double lowest_mean, int k) {
    constexpr double deviations_in_range = 25;  // keeps the first weight above 1e-272
    const double first = std::max({0.0, lowest_mean - std::sqrt(2 * tail * lowest_mean),
                                   mean - (deviations_in_range * std::sqrt(mean))});
    return {static_cast<int>(first), last_significant_term(mean) + k, mean,
            std::exp(-deviance(std::floor(first), mean))};
  }

  /// A level runs until neither it nor a level that it feeds needs its terms. What it feeds into a
  /// level of a larger radius falls with each term, by the ratio of the two radii.
  void plan_last_terms(const Spectrum& spectrum) {
    for (auto level = levels_.begin(); level != levels_.end(); ++level) {
      for (auto fed = level; fed != levels_.end(); ++fed) {
        double last = fed->windows.back().last;
        if (fed->radius > level->radius) {
          const double faded = spectrum.feeding_decay() / std::log(fed->radius / level->radius);
          last = std::min(last, faded + spectrum.k);
        }
        level->last_term = std::max(level->last_term, static_cast<int>(last));
      }
    }
  }

  /// The memory of term j, which term j + terms_per_pass takes over.
  double* term(int j) {
    return &terms_[static_cast<std::size_t>(j % terms_per_pass) * moves_.level_start.back()];
  }

  /// Computes term j from term j - 1. Each level's terms are divided by powers of its own radius,
  /// so the joins from the level before carry the ratio of the two radii to the power j - 1.
  void next_term(int j) {
    const Level* below = nullptr;
    for (Level& level : levels_) {
      const double scale = sign_ / level.radius;
      double joins = 0;
      if (below != nullptr && j - 1 <= below->last_term) {
        joins = j == 1 ? scale : level.weights.joins * (below->radius / level.radius);
      }
      level.weights = {level.diagonal / level.radius, -scale, joins};
      below = &level;
    }
    const double* previous = term(j - 1);
    double* next = term(j);
    const auto multiply = [&](std::size_t i) {
      const Block& block = blocks_[i];
      const Level& level = *block.level;
      if (j <= level.last_term) {
        sparse_product(moves_, level.weights, previous, block.begin, block.end, next);
      }
    };
    if (repays_threads(moves_.non_zeros)) {
      team_.run(blocks_.size(), multiply);
    } else {
      for (std::size_t i = 0; i < blocks_.size(); ++i) {
        multiply(i);
      }
    }
  }

  /// The part of a window that falls in the pass from term `base`, counted from `base`.
  static std::pair<int, int> overlap(const Level& level, const PoissonWindow& window, int base) {
    return {std::max(window.first - base, 0),
            std::min(std::min(window.last, level.last_term) + 1 - base, terms_per_pass)};
  }

  /// The Poisson weights of the current pass, for one level and target.
  double* pass_weights(const Level& level, std::size_t target) {
    const auto level_index = static_cast<std::size_t>(&level - levels_.data());
    return &pass_weights_[(((target % targets_per_pass) * levels_.size()) + level_index) *
                          terms_per_pass];
  }

  /// Adds the stored terms base, base + 1, ... to every result that weighs them.
  void accumulate(int base) {
    pass_weights_.resize(std::min(targets_.size(), targets_per_pass) * levels_.size() *
                         terms_per_pass);
    for (std::size_t begin = 0; begin < targets_.size(); begin += targets_per_pass) {
      const std::size_t end = std::min(begin + targets_per_pass, targets_.size());
      if (weigh(base, begin, end)) {
        team_.run(blocks_.size(), [&](std::size_t i) { add_block(blocks_[i], base, begin, end); });
      } else {
        checkpoint();
      }
    }
  }

  /// Tabulates the weights of the pass from term `base`, for the targets [begin, end). Returns
  /// whether any of them needs this pass.
  bool weigh(int base, std::size_t begin, std::size_t end) {
    bool any = false;
    for (Level& level : levels_) {
      for (std::size_t target = begin; target < end; ++target) {
        PoissonWindow& window = level.windows[target];
        const auto [from, to] = overlap(level, window, base);
        double* weights = pass_weights(level, target);
        for (int i = from; i < to; ++i) {
          weights[i] = window.weight;
          window.sum += window.weight;
          window.weight *= window.mean / (base + i + 1);
          any = true;
        }
      }
    }
    return any;
  }

  /// Adds one block of the pass's weighted terms to the targets [begin, end).
  void add_block(const Block& block, int base, std::size_t begin, std::size_t end) {
    const auto stride = static_cast<std::size_t>(moves_.level_start.back());
    for (Index first = block.begin; first < block.end; first += rows_in_cache) {
      const auto rows = static_cast<std::size_t>(std::min(rows_in_cache, block.end - first));
      for (std::size_t target = begin; target < end; ++target) {
        const auto [from, to] = overlap(*block.level, block.level->windows[target], base);
        if (from < to) {
          const double* weights = pass_weights(*block.level, target);
          const WeightedColumns terms{term(from) + first, stride, {weights + from, weights + to}};
          const std::span out(targets_[target].row + first, rows);
          registers_.run<add_combination>(terms, out);
        }
      }
    }
  }

  /// Calls work(target) for each index of a target, on the team's threads.
  template <class Work>
  void for_targets(Work work) {
    constexpr std::size_t numbers_per_task = 1 << 15;  // enough to repay handing out a task
    const std::size_t rows = levels_.back().end - levels_.front().begin;
    team_.run_ranges(targets_.size(), 1 + (numbers_per_task / rows),
                     [&](std::size_t begin, std::size_t end) {
                       for (std::size_t target = begin; target < end; ++target) {
                         work(target);
                       }
                     });
  }

  /// Divides each result by the sum of its weights, and multiplies it by exp((radius - shift) t).
  void normalise() {
    for_targets([&](std::size_t target) {
      for (const Level& level : levels_) {
        const ExponentialFactor growth(level.radius - shift_, targets_[target].time);
        const double scale = 1 / level.windows[target].sum;
        for (double& value :
             std::span(targets_[target].row + level.begin, targets_[target].row + level.end)) {
          value = growth.times(value * scale);
        }
      }
    });
  }

  const Moves& moves_;
  double sign_;
  std::span<const Target> targets_;
  Team& team_;
  Registers registers_;
  double shift_ = 0;
  std::vector<Level> levels_;
  std::vector<Block> blocks_;
  Buffer<double> terms_;
  Buffer<double> pass_weights_;
};

}  // namespace

int last_significant_term(double mean) {
  if (mean == 0) {
    return 0;
  }
  // This solves deviance(j, mean) = tail. The first guess lies above the root, and Newton's steps
  // stay there since the deviance is convex. So stopping after two errs on the safe side.
  double j = mean + std::sqrt(2 * tail * mean) + tail;
  for (int step = 0; step < 2; ++step) {
    j -= (deviance(j, mean) - tail) / (std::log(j) - std::log(mean));
  }
  return static_cast<int>(j) + 1;
}

void sum_series(const Moves& moves, const Spectrum& spectrum, int first_level, int end_level,
                const double* state, std::span<const Target> targets, Team& team) {
  if (!targets.empty()) {
    Series(moves, spectrum, first_level, end_level, targets, team).run(state);
  }
}

}  // namespace brauerx
