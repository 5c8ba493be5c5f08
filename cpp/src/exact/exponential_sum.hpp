#pragma once

// The values of an exact curve, a sum of exponentials in t, in floating point with an error bound.

#include <span>

namespace brauerx {

/// The term sign * t^power * exp(log_amplitude + rate * t). The amplitude may lie far outside the
/// range of a double, and both parts of the exponent come as the sum of two doubles.
struct ExponentialTerm {
  double sign;
  double power;
  double log_amplitude[2];
  double rate[2];
};

/// Writes the sum of the terms at each time, or NaN where a running error bound cannot promise the
/// relative `tolerance`, and at t = 0 and infinity.
void sum_exponentials(std::span<const ExponentialTerm> terms, std::span<const double> times,
                      double tolerance, std::span<double> out);

}  // namespace brauerx
