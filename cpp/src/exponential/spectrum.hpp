#pragma once

// The rates of M_k, which are its eigenvalues, and the time scales that follow from them. Every
// route to the coefficients plans its work by these.

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <sstream>
#include <stdexcept>

#include "brauerx/classes.hpp"
#include "diagrams/group_traits.hpp"

namespace brauerx {

/// What is known of the eigenvalues of M_k without computing. Level f holds the classes with f arcs
/// on each side, and so with n = k - 2f through lines. It has the rates -n(q -+ 1)/2 -
/// content(lambda) for the partitions lambda of n. Contents lie within n(n - 1)/2 of zero, and the
/// extreme ones lie n from the next.
///
/// Behind a wall each side has a partition of its own lines, and the rate is -nq/2 less both
/// contents.
///
/// Times are often measured in e-folds: x of them are a decay by the factor exp(-x).
struct Spectrum {
  int k;  ///< the strands, including those of the conjugates
  Group group;
  double q;
  int conjugates = 0;

  /// Throws std::invalid_argument unless the classes, the group and q belong together.
  static Spectrum checked(const Classes& classes, Group group, double q) {
    check_matrix_size(group, q);
    classes.check_group(group);
    return {classes.strands(), group, q, classes.conjugates()};
  }

  [[nodiscard]] bool is_walled() const { return GroupTraits(group).is_walled(); }
  [[nodiscard]] int levels() const {
    return (is_walled() ? std::min(conjugates, k - conjugates) : k / 2) + 1;
  }
  /// The through lines of a diagram of this level.
  [[nodiscard]] int lines(int level) const { return k - (2 * level); }
  /// The through lines on each side of the wall. Without a wall, all are on the first.
  [[nodiscard]] std::array<int, 2> sides(int level) const {
    const int behind = is_walled() ? conjugates - level : 0;
    return {lines(level) - behind, behind};
  }
  /// The spectrum of the lower degree that has only this level's through lines as its strands.
  [[nodiscard]] Spectrum of_lines(int level) const {
    return {lines(level), group, q, sides(level)[1]};
  }
  /// How much slower each level decays than the one before.
  [[nodiscard]] double level_spacing() const { return GroupTraits(group).level_spacing(q); }
  /// What SU(q) adds to every rate of U(q). It is 0 on the other groups.
  [[nodiscard]] double lift() const { return GroupTraits(group).lift(q, k - (2 * conjugates)); }
  /// The term n(q -+ 1)/2, which all rates of a level share.
  [[nodiscard]] double decay(int level) const { return lines(level) * level_spacing() / 2; }
  /// The middle of a level's rates.
  [[nodiscard]] double centre(int level) const { return lift() - decay(level); }
  /// How far a level's rates reach from their centre. This largest content equals the number of
  /// swaps of two through lines.
  [[nodiscard]] double half_width(int level) const {
    const auto [a, b] = sides(level);
    return ((a * (a - 1)) + (b * (b - 1))) / 2.0;
  }
  /// The largest rate of a level, that of its slowest mode. The lift alone is rounded, and comes
  /// last, so that equal rates compare equal.
  [[nodiscard]] double top(int level) const { return half_width(level) - decay(level) + lift(); }
  /// The largest rate of all. It belongs to the first level or the last, since top(level) is
  /// convex.
  [[nodiscard]] double top() const { return std::max(top(0), top(levels() - 1)); }

  /// How far below top(level) the largest rate in one class may lie. The top rate belongs to the
  /// partition with one column, but a suppressed class (see routes.hpp) may have no part in any
  /// mode before that of two equal columns. This is the difference of their contents.
  [[nodiscard]] double suppression_gap(int level) const {
    const int shorter = lines(level) / 2;
    return shorter * (lines(level) - shorter + 1);
  }

  /// Whether each level soon evolves as if it were alone. A join takes two boxes from lambda, so a
  /// mode feeds only modes of the next level that decay more slowly, by at least q - 2k. Asking for
  /// q > 3k is a choice that keeps this gap above k.
  [[nodiscard]] bool levels_decouple() const { return q > 3 * k; }
  /// The time from which the series follows each level alone, or else only the top rate.
  [[nodiscard]] double switch_time() const {
    return levels_decouple() ? feeding_decay() / (q - (2 * k)) : settling_time();
  }
  /// The time after which a level that began at size 1 is below the least double.
  [[nodiscard]] double lifetime(int level) const {
    constexpr double underflow_e_folds = 746;
    return top(level) < 0 ? -underflow_e_folds / top(level)
                          : std::numeric_limits<double>::infinity();
  }

  /// The e-folds after which a mode is lost to rounding, whatever its amplitude of up to k!. Here
  /// exp(-40) is 4e-18, and k! < exp(3k) up to k = 50.
  [[nodiscard]] double negligible_decay() const { return 40 + (3.0 * k); }

  /// The e-folds after which one level has stopped feeding another. Up to m = k - 2 swaps may come
  /// before the last join, and x^m exp(-x) / m! is then below 1e-14.
  [[nodiscard]] double feeding_decay() const { return 34 + (2.0 * k); }

  /// The time after which only the top rate is left. The next rate is the top of another level, or
  /// lies below the top of its own by the number of lines on one side.
  [[nodiscard]] double settling_time() const {
    double gap = std::numeric_limits<double>::infinity();
    for (int level = 0; level < levels(); ++level) {
      const double below = top() - top(level);
      for (const int side : sides(level)) {
        if (below > 0 || side > 1) {
          gap = std::min(gap, below > 0 ? below : side);
        }
      }
    }
    return negligible_decay() / gap;
  }

  /// Whether the top rate comes as t * exp(rate * t): the Brauer algebra is not semisimple at the
  /// symplectic q = k - 1 and k - 2, where the first and last levels share that rate, nor is the
  /// walled one where they do: at q one below the larger side.
  [[nodiscard]] bool top_is_defective() const {
    return !GroupTraits(group).swaps_alternate() && levels() > 1 && top(0) == top(levels() - 1);
  }
};

/// Multiplies by exp(rate * t) in two halves, so that it overflows or underflows only with the
/// product. A zero rate is allowed at t = inf.
class ExponentialFactor {
 public:
  ExponentialFactor(double rate, double t) : root_(rate == 0 ? 1 : std::exp(rate * t / 2)) {}
  [[nodiscard]] bool vanishes() const { return root_ == 0; }
  [[nodiscard]] double times(double value) const { return value * root_ * root_; }

 private:
  double root_;
};

/// Reports coefficients that outgrow a double at time t, or have no limit.
[[noreturn]] inline void throw_overflow(const Spectrum& spectrum, double t) {
  std::ostringstream message;
  message << "the coefficients for k = " << spectrum.k << ", q = " << spectrum.q
          << (std::isinf(t) ? " have no limit" : " overflow") << " at t = " << t
          << ", through growing modes that cancel in the tensor";
  throw std::overflow_error(message.str());
}

}  // namespace brauerx
