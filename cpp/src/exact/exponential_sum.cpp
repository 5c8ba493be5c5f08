// Sums of exponentials, with the exponents and the sum carried in pairs of doubles.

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

// Three thresholds for the exponent of the largest term.
/// The least double is e^-745, so below this the sum rounds to 0.
constexpr int vanishing_exponent = -800;
/// The largest double is e^709, so above this the sum might overflow.
constexpr int overflowing_exponent = 700;
/// Doubles lose digits below e^-708. A sum below this threshold is scaled up, so that its smaller
/// terms and their tails stay clear of that.
constexpr int rescaled_exponent = -600;

/// The number head + tail, which has about twice the digits of a double. Exponents reach several
/// hundred, and their rounding error is the term's relative error. long double would not do: on ARM
/// it is either a double or emulated.
struct DoubleDouble {
  double head = 0;
  double tail = 0;

  /// Adds `term`. Knuth's two-sum finds the rounding error exactly, and the tail takes it.
  void add(double term) {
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

/// The logarithm of t, with an absolute error of about epsilon however large it is.
DoubleDouble logarithm(double t) {
  constexpr double rest_of_ln2 = 2.3190468138462996e-17;  // ln 2 less the nearest double
  int binary_exponent = 0;
  DoubleDouble result{std::log(std::frexp(t, &binary_exponent))};
  result.add_product(std::numbers::ln2, rest_of_ln2, binary_exponent);
  return result;
}

/// The sum of the terms at time t, or `undecided` if its relative error may pass `tolerance`.
double sum_at(std::span<const ExponentialTerm> terms, bool has_powers, double t, double tolerance) {
  if (t == 0 || std::isinf(t)) {
    return undecided;
  }
  const DoubleDouble log_t = has_powers ? logarithm(t) : DoubleDouble{};
  const auto rough_exponent = [&](const ExponentialTerm& term) {
    return term.log_amplitude[0] + (term.rate[0] * t) + (term.power * log_t.head);
  };
  double largest = -std::numeric_limits<double>::infinity();
  for (const auto& term : terms) {
    largest = std::max(largest, rough_exponent(term));
  }
  if (largest < vanishing_exponent) {
    return 0;
  }
  if (largest > overflowing_exponent) {
    return undecided;
  }
  const double shift = largest < rescaled_exponent ? rescaled_exponent : 0;
  // A term so many e-folds below the largest is 1e-24 of it, far below its rounding error.
  constexpr double negligible = 55;
  DoubleDouble sum;
  double error = 0;
  for (const auto& term : terms) {
    if (rough_exponent(term) < largest - negligible) {
      continue;
    }
    DoubleDouble exponent{term.log_amplitude[0], term.log_amplitude[1]};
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
    // The line above takes exp(tail) as 1 + tail, which errs by less than the square of the tail.
    // Each addition may leave epsilon times its operands in a tail. Beside that, exp and each power
    // of t bring a relative error of epsilon.
    const double exponent_scale = std::abs(term.log_amplitude[0]) + std::abs(term.rate[0] * t) +
                                  std::abs(term.power * log_t.head) +
                                  static_cast<double>(terms.size());
    const double largest_tail = 4 * epsilon * exponent_scale;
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
  // A task has about 100,000 terms to evaluate, enough to repay a thread.
  const std::size_t grain = 1 + (100'000 / (terms.size() + 1));
  Team(times.size() > grain).run_ranges(times.size(), grain, [&](std::size_t from, std::size_t to) {
    for (std::size_t i = from; i < to; ++i) {
      out[i] = sum_at(terms, has_powers, times[i], tolerance);
    }
  });
}

}  // namespace brauerx
