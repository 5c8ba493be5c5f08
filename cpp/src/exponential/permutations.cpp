#include "exponential/permutations.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "runtime/integers.hpp"
#include "runtime/work.hpp"

namespace brauerx {
namespace {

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

}  // namespace

/// Adds factor * number / 2^(64 shift).
void LongPermutations::add_product(Fixed& sum, const Fixed& number, std::uint64_t factor,
                                   std::size_t shift) const {
  Uint128 carry = shift == 0 ? 0 : Uint128{number[limbs_ - shift]} * factor >> 64;
  for (std::size_t i = limbs_; i-- > 0;) {
    carry += sum[i] + (i >= shift ? Uint128{number[i - shift]} * factor : 0);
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
  // Their ratios must be exact, or fast modes would not cancel. A common factor may be rounded.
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
    add_product(all[j - 1], all[j], j << mean_bits, 0);
    divide(all[j - 1], whole_mean);
  }
  for (std::uint64_t j = peak + 1; all.back() != Fixed{}; ++j) {
    all.emplace_back();
    add_product(all[j], all[j - 1], whole_mean, 0);
    divide(all[j], j << mean_bits);
  }
  return all;
}

LongPermutations::LongPermutations(const Moves& moves, const Spectrum& spectrum, double latest,
                                   double extra_bits)
    : spectrum_(spectrum), classes_(moves.level_start.back()), is_odd_(classes_) {
  constexpr double own_bits = 72;  // a double's, and those that many roundings take
  const double bits = own_bits + extra_bits + (spectrum.k * std::log2(spectrum.k));
  limbs_ = std::min(Fixed().size(), 2 + static_cast<std::size_t>(bits / 64));
  const std::size_t rows = (weights(latest, 0.99).size() / 2) + 1;
  chances_.resize(rows * classes_);
  chances_[0][0] = 1;
  const MoveCounts& swaps = moves.swaps;
  for (std::size_t b = 1; b < classes_; ++b) {  // each class has a neighbour before it
    const auto* first = &swaps.column[swaps.start[b]];
    is_odd_[b] = 1 - is_odd_[*std::min_element(first, first + swaps.start[b + 1] - swaps.start[b])];
  }
  for (std::size_t j = 1; j < 2 * rows; ++j) {
    checkpoint();
    const Fixed* before = &chances_[(j - 1) / 2 * classes_];
    for (std::size_t b = 0; b < classes_; ++b) {
      if (is_odd_[b] != j % 2) {
        continue;
      }
      Fixed& sum = chances_[(j / 2 * classes_) + b];
      for (auto entry = swaps.start[b]; entry < swaps.start[b + 1]; ++entry) {
        add_product(sum, before[swaps.column[entry]],
                    static_cast<std::uint64_t>(swaps.value[entry]), 0);
      }
      divide(sum, static_cast<std::uint64_t>(spectrum.half_width(0)));
    }
  }
}

void LongPermutations::at(double t, std::span<double> out) const {
  // The decay's power of two is applied last, and exactly.
  const double halvings = std::floor(-spectrum_.top(0) * t / std::numbers::ln2) - 1;
  const auto all = weights(t, std::exp((spectrum_.top(0) * t) + (halvings * std::numbers::ln2)));
  std::vector<Fixed> sums(classes_);
  for (std::size_t j = 0; j < std::min(all.size(), 2 * chances_.size() / classes_); ++j) {
    checkpoint_every(j);
    for (std::size_t b = 0; b < classes_; ++b) {
      for (std::size_t limb = 1; is_odd_[b] == j % 2 && limb < limbs_; ++limb) {
        if (all[j][limb] != 0) {
          add_product(sums[b], chances_[(j / 2 * classes_) + b], all[j][limb], limb);
        }
      }
    }
  }
  for (std::size_t i = 0; i < out.size(); ++i) {
    const double size = std::ldexp(take_leading(sums[i % classes_]), -static_cast<int>(halvings));
    out[i] = is_odd_[i % classes_] != 0 ? -size : size;
  }
}

}  // namespace brauerx
