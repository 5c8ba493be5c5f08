#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <vector>

#include "sampling/gaussians.hpp"

namespace brauerx {

/// The rotations of one sweep over a matrix of n rows, whose entries have `Units` real parts.
///
/// The generators in their order: for each row a, those with each unit at (a, b) for b < a, then
/// the imaginary units at (a, a). A rotation takes lines x and y to c x + s y and c y - s x.
template <int Units>
struct Turns {
  std::vector<double> first;   ///< c, or once scaled the multiple of y that x gains
  std::vector<double> second;  ///< s, or once scaled the multiple of x that y loses
  std::vector<double> scales;  ///< empty, or once scaled the factor that each row then lacks

  explicit Turns(std::size_t n)
      : first(place(n, 0)), second(first.size()), n_(n), angle_(first.size()) {
    // The covariance of H gives each angle a variance of 1 per unit of time, or 1/2 for the parts
    // of an entry off the diagonal.
    for (std::size_t a = 0; a < n; ++a) {
      spread_.insert(spread_.end(), a * Units, Units == 1 ? 1 : std::numbers::sqrt2 / 2);
      spread_.insert(spread_.end(), Units - 1, 1);
    }
  }

  /// Of unit 0 at (a, b) for b < a, and of unit 1 for b = a.
  static constexpr std::size_t place(std::size_t a, std::size_t b) {
    return (Units * ((a * (a + 1) / 2) + b)) - a;
  }

  /// By Gaussian angles, in loops that the compiler vectorises.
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
    for (std::size_t i = 0; i < angle_.size(); ++i) {
      if (std::abs(angle_[i]) > 0.4) [[unlikely]] {  // below, the series is exact to rounding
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
  std::vector<double> spread_;
};

}  // namespace brauerx
