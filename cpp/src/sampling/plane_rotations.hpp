#pragma once

// The random plane rotations of which a step of the motion is made. A *sweep* takes every generator
// of the group once, and rotates along it by a Gaussian angle.

#include <array>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <vector>

#include "sampling/gaussians.hpp"

namespace brauerx {

/// The rotations of one sweep over a matrix of n rows. Its entries are real, complex or
/// quaternions, with `Units` = 1, 2 or 4 real parts along the units 1, i, j, k. A *line* is one
/// such part of a row.
///
/// The generators lie in this order: for each row a, those with each unit at (a, b) for b < a, then
/// the imaginary units at (a, a). A rotation with the cosine c and the sine s takes lines x and y
/// to c x + s y and c y - s x.
template <int Units>
struct PlaneRotations {
  std::vector<double> first;   ///< c, or once scaled the multiple of y that x gains
  std::vector<double> second;  ///< s, or once scaled the multiple of x that y loses
  std::vector<double> scales;  ///< empty, or once scaled the factor that each row then lacks

  explicit PlaneRotations(std::size_t n)
      : first(place(n, 0)), second(first.size()), n_(n), angle_(first.size()) {
    // The covariance of H gives each angle a variance of 1 per unit of time, or 1/2 for the parts
    // of an entry off the diagonal.
    for (std::size_t a = 0; a < n; ++a) {
      spread_.insert(spread_.end(), a * Units, Units == 1 ? 1 : std::numbers::sqrt2 / 2);
      spread_.insert(spread_.end(), Units - 1, 1);
    }
  }

  /// The index of the first generator at (a, b): that of unit 0 for b < a, and of unit 1 for b = a.
  static constexpr std::size_t place(std::size_t a, std::size_t b) {
    return (Units * ((a * (a + 1) / 2) + b)) - a;
  }

  /// Draws Gaussian angles for a time of deviation^2. Their cosines and sines come from Taylor's
  /// series, in a loop that the compiler vectorises.
  void draw(Gaussians& gaussians, double deviation) {
    scales.clear();
    gaussians.fill(angle_);
    for (std::size_t i = 0; i < angle_.size(); ++i) {
      const double angle = angle_[i] *= deviation * spread_[i];
      const double square = angle * angle;
      double cosine = 0;
      double sine = 0;
#pragma GCC unroll 7
      for (int n = 12; n >= 0; n -= 2) {
        cosine = inverse_factorial[n] - (cosine * square);
        sine = inverse_factorial[n + 1] - (sine * square);
      }
      first[i] = cosine;
      second[i] = sine * angle;
    }
    // Up to this angle the first term left out, angle^14 / 14!, is below rounding.
    constexpr double largest_series_angle = 0.4;
    for (std::size_t i = 0; i < angle_.size(); ++i) {
      if (std::abs(angle_[i]) > largest_series_angle) [[unlikely]] {
        first[i] = std::cos(angle_[i]);
        second[i] = std::sin(angle_[i]);
      }
    }
  }

  /// What the sweep adds to the phase of a complex determinant.
  [[nodiscard]] double phase() const {
    double sum = 0;
    for (std::size_t a = 0; a < n_; ++a) {
      sum += angle_[place(a, a)];
    }
    return sum;
  }

  /// Takes the cosines out into a scale for each row, which saves a third of the operations
  /// (Gentleman's fast rotations). Their product must stay clear of underflow.
  void scale(bool backwards) {
    scales.assign(n_, 1);
    for (std::size_t step = 0; step < n_; ++step) {
      const std::size_t a = backwards ? n_ - 1 - step : step;
      const std::size_t count = place(a + 1, 0) - place(a, 0);
      for (std::size_t done = 0; done < count; ++done) {
        const std::size_t within = backwards ? count - 1 - done : done;
        const std::size_t i = place(a, 0) + within;
        const std::size_t b = within / Units;
        const double cosine = first[i];
        const double tangent = second[i] / (cosine * scales[a] * scales[b]);
        first[i] = tangent * scales[b] * scales[b];
        second[i] = tangent * scales[a] * scales[a];
        scales[a] *= cosine;
        scales[b] *= b == a ? 1 : cosine;
      }
    }
  }

 private:
  static constexpr auto inverse_factorial = [] {
    std::array<double, 14> values{1};
    for (std::size_t n = 1; n < values.size(); ++n) {
      values[n] = values[n - 1] / static_cast<double>(n);
    }
    return values;
  }();

  std::size_t n_;
  std::vector<double> angle_;
  std::vector<double> spread_;  ///< the standard deviation of each angle after a unit of time
};

}  // namespace brauerx
