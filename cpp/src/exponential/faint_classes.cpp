#include "exponential/faint_classes.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "classes/moves.hpp"

namespace brauerx {
namespace {

using Index = Classes::Index;
constexpr double underflow_e_folds = 750;

/// With n through lines, a class's slowest rate is up to (n - 2) n / 4 below its neighbours'.
bool may_have_faint_classes(const Spectrum& spectrum, int level, double t) {
  const double n = spectrum.lines(level);
  const double harmless_e_folds = 9 + (n / 2);  // measured: errors stay near 1e-12
  return n > 3 && (n - 2) * n / 4 * t > harmless_e_folds &&
         -spectrum.top(level) * t < underflow_e_folds;
}

/// Appends to `found` the unmarked classes that those in it depend on, and marks them.
void close_under_moves(const Moves& moves, bool with_joins, std::vector<Index>& found,
                       std::vector<bool>& marked) {
  for (std::size_t i = 0; i < found.size(); ++i) {
    const Index b = found[i];
    for (const MoveCounts* counts : {&moves.swaps, &moves.joins}) {
      const bool wanted = with_joins || counts == &moves.swaps;
      for (auto entry = counts->start[b]; wanted && entry < counts->start[b + 1]; ++entry) {
        if (const Index a = counts->column[entry]; !marked[a]) {
          marked[a] = true;
          found.push_back(a);
        }
      }
    }
    checkpoint();
  }
}

/// Swaps mix a block of classes, and leave errors of about 1e-16 of its largest coefficient.
bool has_faint_class(const std::vector<Index>& block, const double* row) {
  const auto size = [row](Index a) { return std::abs(row[a]); };
  const auto [least, largest] = std::ranges::minmax(block, {}, size);
  return size(least) < 3e-5 * size(largest) && size(largest) > 1e-300;
}

/// Which classes and times to redo, and to how many bits.
class Repair {
 public:
  Repair(const Generator& generator, const Spectrum& spectrum, std::span<const Target> targets)
      : generator_(generator), spectrum_(spectrum), targets_(targets) {
    for (int f = 1; f < spectrum.levels(); ++f) {
      inspect(f);
    }
  }

  void run(const double* identity) {
    if (classes_.empty()) {
      return;
    }
    std::vector<bool> active(generator_.level_start(last_level_ + 1));
    for (const Index a : classes_) {
      active[a] = true;
    }
    close_under_moves(generator_.moves(), true, classes_, active);

    const auto count = static_cast<std::size_t>(std::ranges::count(spoiled_, true));
    require_memory(8 * static_cast<double>(count * active.size()), "redoing the faint coefficients",
                   "ask for fewer times at once");
    Buffer<double> rows(count * active.size());
    std::vector<Target> redone;
    for (std::size_t i = 0; i < targets_.size(); ++i) {
      if (spoiled_[i]) {
        redone.push_back({targets_[i].time, &rows[redone.size() * active.size()]});
      }
    }
    Team team(classes_.size() > 500);
    LongTerms terms(generator_, active, bits(redone.back().time));
    sum_long_series(generator_, spectrum_, last_level_ + 1, terms, identity, redone, team);
    for (std::size_t i = 0, done = 0; i < targets_.size(); done += spoiled_[i++] ? 1 : 0) {
      for (std::size_t n = 0; spoiled_[i] && n < classes_.size(); ++n) {
        targets_[i].row[classes_[n]] = redone[done].row[classes_[n]];
      }
    }
  }

 private:
  void inspect(int level) {
    std::vector<std::size_t> at_risk;
    for (std::size_t i = 0; i < targets_.size(); ++i) {
      if (may_have_faint_classes(spectrum_, level, targets_[i].time)) {
        at_risk.push_back(i);
      }
    }
    if (at_risk.empty()) {
      return;
    }
    spoiled_.resize(targets_.size());
    std::vector<bool> seen(generator_.level_start(level + 1));
    for (Index first = generator_.level_start(level); first < std::ssize(seen); ++first) {
      if (seen[first]) {
        continue;
      }
      seen[first] = true;
      std::vector<Index> block{first};
      close_under_moves(generator_.moves(), false, block, seen);
      for (const std::size_t i : at_risk) {
        if (has_faint_class(block, targets_[i].row)) {
          spoiled_[i] = true;
          last_level_ = level;
          if (classes_.empty() || classes_.back() != first) {
            classes_.push_back(first);
          }
        }
      }
    }
  }

  /// Amplitudes go down to about 1 / (k! q^(2f)), and rates to n^2 / 4 below the level's top.
  [[nodiscard]] double bits(double latest) const {
    double e_folds = 0;
    for (int f = 1; f <= last_level_; ++f) {
      const double n = spectrum_.lines(f);
      e_folds =
          std::max(e_folds, n * n / 4 * std::min(latest, -underflow_e_folds / spectrum_.top(f)));
    }
    return 64 + (spectrum_.k * std::log2(spectrum_.k / 2.0)) +
           (2 * last_level_ * std::log2(spectrum_.q)) + (e_folds * std::numbers::log2e);
  }

  const Generator& generator_;
  const Spectrum& spectrum_;
  std::span<const Target> targets_;
  std::vector<bool> spoiled_;
  std::vector<Index> classes_;
  int last_level_ = 0;
};

}  // namespace

void restore_faint_classes(const Generator& generator, const Spectrum& spectrum,
                           const double* identity, std::span<const Target> targets) {
  Repair(generator, spectrum, targets).run(identity);
}

}  // namespace brauerx
