#pragma once

// Floating-point numbers with a 64-bit exponent.

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace brauerx {

/// The number mantissa · 2^exponent, with a mantissa of modulus in [1/2, 1) or 0. Overlaps of long
/// circuits leave the range of a double.
class Scaled {
 public:
  Scaled() = default;
  Scaled(double mantissa, std::int64_t exponent) {
    int shift = 0;
    mantissa_ = std::frexp(mantissa, &shift);
    exponent_ = mantissa == 0 ? exponent_of_zero : exponent + shift;
  }

  [[nodiscard]] double mantissa() const { return mantissa_; }
  [[nodiscard]] std::int64_t exponent() const { return exponent_; }

  /// The number as a multiple of 2^exponent.
  [[nodiscard]] double in_units_of(std::int64_t exponent) const {
    // A longer shift gives 0 or infinity as well, and might not fit an int.
    constexpr std::int64_t beyond_doubles = 4096;
    const auto shift = std::clamp(exponent_ - exponent, -beyond_doubles, beyond_doubles);
    return std::ldexp(mantissa_, static_cast<int>(shift));
  }

  /// The binary logarithm of its modulus.
  [[nodiscard]] double log2() const {
    return std::log2(std::abs(mantissa_)) + static_cast<double>(exponent_);
  }

  friend Scaled operator-(Scaled a) { return {-a.mantissa_, a.exponent_}; }

  friend Scaled operator*(Scaled a, Scaled b) {
    return {a.mantissa_ * b.mantissa_, a.exponent_ + b.exponent_};
  }

  friend Scaled operator+(Scaled a, Scaled b) {
    const std::int64_t exponent = std::max(a.exponent_, b.exponent_);
    return {a.in_units_of(exponent) + b.in_units_of(exponent), exponent};
  }

 private:
  /// Zero has an exponent below all others, so that it never sets the scale of a sum.
  static constexpr std::int64_t exponent_of_zero = -(std::int64_t{1} << 50);

  double mantissa_ = 0;
  std::int64_t exponent_ = exponent_of_zero;
};

}  // namespace brauerx
