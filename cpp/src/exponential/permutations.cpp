// The random walk on the classes of permutations, and its Poisson sums, in long fixed-point
// numbers.

#include "exponential/permutations.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "runtime/integers.hpp"
#include "runtime/work.hpp"

namespace brauerx {
namespace {

using Fixed = LongPermutations::Fixed;

/// Takes the leading 53 bits out of `number`, and returns their value.
template <std::size_t Limbs>
double take_leading(std::array<std::uint64_t, Limbs>& number) {
  const auto at = std::ranges::find_if(number, [](std::uint64_t limb) { return limb != 0; });
  if (number.end() - at < 2) {
    return 0;
  }
  const Uint128 pair = (Uint128{at[0]} << 64) | at[1];
  const int dropped = 128 - std::countl_zero(at[0]) - 53;
  const Uint128 rest = pair & ((Uint128{1} << dropped) - 1);
  at[0] = static_cast<std::uint64_t>(rest >> 64);
  at[1] = static_cast<std::uint64_t>(rest);
  const auto place = static_cast<int>(at - number.begin());
  return std::ldexp(static_cast<double>(static_cast<std::uint64_t>(pair >> dropped)),
                    dropped - (64 * (place + 1)));
}

/// The sum of every second weight, from `first` on, times numbers that lie `stride` apart. The
/// weights are below 1. The products of limbs are summed for each place by itself, and carried once
/// at the end.
template <std::size_t Limbs>
Fixed dot(std::span<const Fixed> weights, std::size_t first, const Fixed* numbers,
          std::size_t stride) {
  std::array<Uint128, Limbs + 1> places{};
  std::array<std::uint64_t, Limbs + 1> overflows{};
  for (std::size_t j = first; j < weights.size(); j += 2) {
    const Fixed& number = numbers[j / 2 * stride];
#pragma GCC unroll 8
    for (std::size_t place = 1; place <= Limbs; ++place) {
      const std::size_t last = std::min(place, Limbs - 1);
#pragma GCC unroll 8
      for (std::size_t i = 1; i <= last; ++i) {
        const Uint128 product = Uint128{weights[j][i]} * number[place - i];
        places[place] += product;
        overflows[place] += places[place] < product ? 1 : 0;
      }
    }
  }
  Fixed sum{};
  Uint128 carry = 0;
  for (std::size_t place = Limbs; place > 0; --place) {
    carry += (places[place] >> 64) + (Uint128{overflows[place]} << 64) +
             static_cast<std::uint64_t>(places[place - 1]);
    sum[place - 1] = static_cast<std::uint64_t>(carry);
    carry >>= 64;
  }
  return sum;
}

}  // namespace

void LongPermutations::add_product(Fixed& sum, const Fixed& number, std::uint64_t factor) const {
  Uint128 carry = 0;
  for (std::size_t i = limbs_; i-- > 0;) {
    carry += sum[i] + (Uint128{number[i]} * factor);
    sum[i] = static_cast<std::uint64_t>(carry);
    carry >>= 64;
  }
}

void LongPermutations::divide(Fixed& number, std::uint64_t divisor) const {
  Uint128 rest = 0;
  for (std::size_t i = 0; i < limbs_; ++i) {
    rest = (rest << 64) | number[i];
    number[i] = static_cast<std::uint64_t>(rest / divisor);
    rest -= Uint128{number[i]} * divisor;
  }
}

std::vector<LongPermutations::Fixed> LongPermutations::weights(double t, double scale) const {
  // The ratios of the weights must be exact, or fast modes would not cancel. A common factor may be
  // rounded. So the mean becomes an integer over 2^mean_bits, and all weights follow from the
  // largest by the ratios mean / j.
  constexpr int mean_bits = 52;
  const double mean = spectrum_.half_width(0) * t;
  const auto whole_mean = static_cast<std::uint64_t>(std::ldexp(mean, mean_bits));
  const auto peak = static_cast<std::uint64_t>(mean);
  double at_peak = scale * std::exp(-mean);
  for (std::uint64_t j = 1; j <= peak; ++j) {
    at_peak *= mean / static_cast<double>(j);
  }
  std::vector<Fixed> all(peak + 1);
  all[peak] = {0, static_cast<std::uint64_t>(std::ldexp(at_peak, 64))};
  for (std::uint64_t j = peak; j > 0; --j) {
    add_product(all[j - 1], all[j], j << mean_bits);
    divide(all[j - 1], whole_mean);
  }
  for (std::uint64_t j = peak + 1; all.back() != Fixed{}; ++j) {
    all.emplace_back();
    add_product(all[j], all[j - 1], whole_mean);
    divide(all[j], j << mean_bits);
  }
  return all;
}

LongPermutations::LongPermutations(const Moves& moves, const Spectrum& spectrum, double latest,
                                   double extra_bits)
    : spectrum_(spectrum), classes_(moves.level_start.back()), is_odd_(classes_) {
  // The bits are those of the result, the extra ones, and k log2 k for probabilities down to 1 /
  // k!. One more limb holds the whole part.
  constexpr double own_bits = 72;  // a double's, and those that many roundings take
  const double bits = own_bits + extra_bits + (spectrum.k * std::log2(spectrum.k));
  limbs_ = std::min(Fixed().size(), 2 + static_cast<std::size_t>(bits / 64));
  constexpr double above_any_scale = 0.99;  // so that no later call has more weights
  const std::size_t rows = (weights(latest, above_any_scale).size() / 2) + 1;
  probabilities_.resize(rows * classes_);
  probabilities_[0][0] = 1;
  const MoveCounts& swaps = moves.swaps;
  for (std::size_t b = 1; b < classes_; ++b) {  // each class has a neighbour before it
    const auto* first = &swaps.column[swaps.start[b]];
    is_odd_[b] = 1 - is_odd_[*std::min_element(first, first + swaps.start[b + 1] - swaps.start[b])];
  }
  for (std::size_t j = 1; j < 2 * rows; ++j) {
    checkpoint();
    const Fixed* before = &probabilities_[(j - 1) / 2 * classes_];
    for (std::size_t b = 0; b < classes_; ++b) {
      if (is_odd_[b] != j % 2) {
        continue;
      }
      Fixed& sum = probabilities_[(j / 2 * classes_) + b];
      for (auto entry = swaps.start[b]; entry < swaps.start[b + 1]; ++entry) {
        add_product(sum, before[swaps.column[entry]],
                    static_cast<std::uint64_t>(swaps.value[entry]));
      }
      divide(sum, static_cast<std::uint64_t>(spectrum.half_width(0)));
    }
  }
}

void LongPermutations::at(double t, std::span<double> out) const {
  // The decay exp(top rate * t) is split into a scale between 1/4 and 1/2, which goes into the
  // weights, and a power of two, which is applied last and exactly.
  const double halvings = std::floor(-spectrum_.top(0) * t / std::numbers::ln2) - 1;
  const auto all = weights(t, std::exp((spectrum_.top(0) * t) + (halvings * std::numbers::ln2)));
  std::vector<Fixed> sums(classes_);
  const std::size_t terms = std::min(all.size(), 2 * probabilities_.size() / classes_);
  static constexpr std::array by_limbs{dot<3>, dot<4>, dot<5>, dot<6>, dot<7>, dot<8>};
  for (std::size_t b = 0; b < classes_; ++b) {
    checkpoint_every(b + 1, 16);
    sums[b] = by_limbs.at(limbs_ - 3)(std::span(all).first(terms), is_odd_[b], &probabilities_[b],
                                      classes_);
  }
  for (std::size_t i = 0; i < out.size(); ++i) {
    const double size = std::ldexp(take_leading(sums[i % classes_]), -static_cast<int>(halvings));
    out[i] = is_odd_[i % classes_] != 0 ? -size : size;
  }
}

}  // namespace brauerx
