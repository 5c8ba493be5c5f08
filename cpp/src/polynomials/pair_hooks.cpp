// Hooks that differ only in the length of their sums are neighbours in the sorted entries, so one
// running sum serves them all.

#include "polynomials/pair_hooks.hpp"

#include <algorithm>
#include <array>
#include <tuple>

#include "runtime/work.hpp"

namespace brauerx {

PairHooks::PairHooks(std::span<const CharacterExpansion::Hook> hooks) {
  for (const auto& [arm, leg] : hooks) {
    const int a = std::max(arm, ~arm);
    const int b = std::max(leg, ~leg);
    const int first = (arm < 0) == (leg < 0) ? a + b + 1 : a - b;
    entries_.push_back({arm < 0 ? 1 : 0, leg < 0 ? 1 : 0, first, b, entries_.size()});
    highest_ = std::max({highest_, first, a});
  }
  std::ranges::sort(entries_);
}

std::vector<std::uint64_t> PairHooks::values(std::span<const std::uint64_t> coefficients,
                                             const Modulus& modulus) const {
  const int count = static_cast<int>(coefficients.size() / 2);
  std::array<std::vector<std::uint64_t>, 2> c;
  std::array<std::vector<std::uint64_t>, 2> h;
  for (const std::size_t side : {0, 1}) {
    for (const std::uint64_t value : coefficients.subspan(side * count, count)) {
      c[side].push_back(modulus.lift(value));
    }
    h[side].push_back(c[side][0]);
    // The two series are reciprocal, so the sum over j of c_j h_(n - j) is 0 for n > 0.
    for (int n = 1; n <= highest_; ++n) {
      Uint128 sum = 0;
      for (int j = 1; j <= std::min(n, count - 1); ++j) {
        sum += Uint128{modulus.prime() - c[side][j]} * h[side][n - j];
      }
      h[side].push_back(modulus.reduce(sum));
      checkpoint_every(n);
    }
  }
  std::vector<std::uint64_t> values(entries_.size());
  std::tuple series{-1, 0, 0};
  Uint128 sum = 0;
  int n = 0;
  for (const auto& [arm_side, leg_side, first, leg, id] : entries_) {
    if (const std::tuple own{arm_side, leg_side, first}; own != series) {
      series = own;
      sum = 0;
      n = std::max(0, -first);
    }
    for (const int step = arm_side == leg_side ? -1 : 1; n <= std::min(leg, count - 1); ++n) {
      sum += Uint128{c[leg_side][n]} * h[arm_side][first + (step * n)];
    }
    const std::uint64_t value = modulus.reduce(sum);
    values[id] = leg % 2 == 0 || value == 0 ? value : modulus.prime() - value;
  }
  return values;
}

}  // namespace brauerx
