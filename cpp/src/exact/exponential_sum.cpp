#include "exact/exponential_sum.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "brauerx/parallel.hpp"

namespace brauerx {
namespace {

/// Exponents reach several hundred, and their rounding error is the term's relative error. Where
/// long double is no wider than double the bound grows to match.
using Wide = long double;
constexpr double wide_epsilon = std::numeric_limits<Wide>::epsilon();
constexpr double epsilon = std::numeric_limits<double>::epsilon();
constexpr double undecided = std::numeric_limits<double>::quiet_NaN();

double sum_at(std::span<const ExponentialTerm> terms, bool has_powers, double t, double tolerance) {
  if (t == 0 || std::isinf(t)) {
    return undecided;
  }
  const Wide log_t = has_powers ? std::log(Wide{t}) : 0;
  const auto rough_log_t = static_cast<double>(log_t);
  const auto rough_exponent = [&](const ExponentialTerm& term) {
    return term.log_amplitude[0] + (term.rate[0] * t) + (term.power * rough_log_t);
  };
  double largest = -std::numeric_limits<double>::infinity();
  for (const auto& term : terms) {
    largest = std::max(largest, rough_exponent(term));
  }
  if (largest < -800) {
    return 0;
  }
  if (largest > 700) {
    return undecided;
  }
  const double shift = largest < -600 ? -600 : 0;  // keeps the terms clear of underflow
  constexpr double negligible = 55;                // e-folds; 1e-24 of the largest term
  Wide sum = 0;
  double error = 0;
  for (const auto& term : terms) {
    if (rough_exponent(term) < largest - negligible) {
      continue;
    }
    const Wide exponent = (Wide{term.log_amplitude[0]} + term.log_amplitude[1]) +
                          ((Wide{term.rate[0]} + term.rate[1]) * t) + (term.power * log_t) - shift;
    const auto head = static_cast<double>(exponent);
    const double size = std::exp(head);
    sum += (term.sign * size) * (1 + (exponent - head));
    const double reach = std::abs(term.log_amplitude[0]) + std::abs(term.rate[0] * t) +
                         std::abs(term.power * rough_log_t) + static_cast<double>(terms.size());
    error += size * (epsilon + (3 * wide_epsilon * reach));
  }
  const auto value = static_cast<double>(sum);
  if (error > tolerance * std::abs(value)) {
    return undecided;
  }
  return shift == 0 ? value : value * std::exp(shift);
}

}  // namespace

void sum_exponentials(std::span<const ExponentialTerm> terms, std::span<const double> times,
                      double tolerance, std::span<double> out) {
  const bool has_powers = std::ranges::any_of(terms, [](const auto& t) { return t.power != 0; });
  const std::size_t grain = 1 + (100'000 / (terms.size() + 1));
  Team(times.size() > grain).run_ranges(times.size(), grain, [&](std::size_t from, std::size_t to) {
    for (std::size_t i = from; i < to; ++i) {
      out[i] = sum_at(terms, has_powers, times[i], tolerance);
    }
  });
}

}  // namespace brauerx
