#include "exact/exponential_sum.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include "brauerx/parallel.hpp"

namespace brauerx {
namespace {

constexpr double epsilon = std::numeric_limits<double>::epsilon();
constexpr double undecided = std::numeric_limits<double>::quiet_NaN();

/// head + tail. Exponents reach several hundred, and their rounding error is the term's relative
/// error. long double would not do: on ARM it is either a double or emulated.
struct Wide {
  double head = 0;
  double tail = 0;

  void add(double term) {  // Knuth's exact sum of two
    const double sum = head + term;
    const double taken = sum - head;
    tail += (head - (sum - taken)) + (term - taken);
    head = sum;
  }

  /// Adds (high + low) * factor.
  void add_product(double high, double low, double factor) {
    const double product = high * factor;
    tail += std::fma(high, factor, -product) + (low * factor);
    add(product);
  }
};

/// To within epsilon, however large.
Wide logarithm(double t) {
  constexpr double rest_of_ln2 = 2.3190468138462996e-17;
  int binary_exponent = 0;
  Wide result{std::log(std::frexp(t, &binary_exponent))};
  result.add_product(std::numbers::ln2, rest_of_ln2, binary_exponent);
  return result;
}

double sum_at(std::span<const ExponentialTerm> terms, bool has_powers, double t, double tolerance) {
  if (t == 0 || std::isinf(t)) {
    return undecided;
  }
  const Wide log_t = has_powers ? logarithm(t) : Wide{};
  const auto rough_exponent = [&](const ExponentialTerm& term) {
    return term.log_amplitude[0] + (term.rate[0] * t) + (term.power * log_t.head);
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
  Wide sum;
  double error = 0;
  for (const auto& term : terms) {
    if (rough_exponent(term) < largest - negligible) {
      continue;
    }
    Wide exponent{term.log_amplitude[0], term.log_amplitude[1]};
    exponent.add_product(term.rate[0], term.rate[1], t);
    if (term.power != 0) {
      exponent.add_product(log_t.head, log_t.tail, term.power);
    }
    if (shift != 0) {
      exponent.add(-shift);
    }
    const double size = std::exp(exponent.head);
    sum.add(term.sign * size);
    sum.tail += term.sign * size * exponent.tail;
    const double reach = std::abs(term.log_amplitude[0]) + std::abs(term.rate[0] * t) +
                         std::abs(term.power * log_t.head) + static_cast<double>(terms.size());
    const double largest_tail = 4 * epsilon * reach;  // which is right to first order
    error += size * ((epsilon * (1 + term.power)) + (largest_tail * largest_tail));
  }
  const double value = sum.head + sum.tail;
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
