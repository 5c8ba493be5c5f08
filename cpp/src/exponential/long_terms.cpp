#include "exponential/long_terms.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "classes/moves.hpp"
#include "runtime/integers.hpp"

namespace brauerx {
namespace {

/// Digit i has the weight 2^(-44 (i + 1)) and either sign. Terms are at most one, and a row's
/// counts add up to less than 2^9.
constexpr int digit_bits = 44;
constexpr double base = 0x1p44;
constexpr std::size_t max_digits = 32;
using Digits = std::array<std::int64_t, max_digits>;
using WideDigits = std::array<Int128, max_digits + 1>;

/// A double below one, exactly, as three digits from digit `first` on.
struct Scale {
  std::size_t first = 0;
  std::array<std::int64_t, 3> digits{};

  explicit Scale(double value) {
    for (; first < max_digits && value * base < 1; ++first) {
      value *= base;
    }
    for (auto& digit : digits) {
      digit = static_cast<std::int64_t>(value * base);
      value = (value * base) - static_cast<double>(digit);
    }
  }

  /// Adds this times `number` to `sum`, whose digit `count` only feeds the carry.
  void add_product(const Digits& number, std::size_t count, WideDigits& sum) const {
    for (std::size_t d = 0; d < digits.size(); ++d) {
      for (std::size_t i = 0, at = first + d + 1; at <= count; ++i, ++at) {
        sum[at] += Int128{number[i]} * digits[d];
      }
    }
  }
};

/// A row of counts times x, digit by digit. The sums stay below 2^53, so doubles are exact.
void row_times(const MoveCounts& counts, Classes::Index row, const DigitGroup* x,
               std::size_t groups, Digits& product) {
  const std::int32_t* columns = counts.column.data();
  const std::int32_t end = counts.start[row + 1];
  const std::int32_t last = counts.start.back() - 1;
  for (std::size_t group = 0; group < groups; ++group) {
    Eigen::Array<double, DigitGroup::size, 1> sum;
    sum.setZero();
    for (std::int32_t entry = counts.start[row]; entry < end; ++entry) {
      constexpr std::int32_t ahead = 24;
      __builtin_prefetch(&x[(columns[std::min(entry + ahead, last)] * groups) + group]);
      sum += static_cast<double>(counts.value[entry]) *
             decltype(sum)::MapAligned(x[(columns[entry] * groups) + group].digit.data());
    }
    for (int i = 0; i < DigitGroup::size; ++i) {
      product[(group * DigitGroup::size) + i] = static_cast<std::int64_t>(sum[i]);
    }
  }
}

}  // namespace

LongTerms::LongTerms(const Generator& generator, const std::vector<bool>& active, double bits)
    : generator_(generator),
      active_(active),
      groups_(static_cast<std::size_t>(bits / (digit_bits * DigitGroup::size)) + 1) {
  if (groups_ * DigitGroup::size > max_digits) {
    throw std::logic_error("coefficients underflow before they need so many digits");
  }
  // Prefetching looks a little way into the next level.
  const std::size_t size = generator.dimension() * groups_;
  require_memory(2 * static_cast<double>(size * sizeof(DigitGroup)), "the long terms of the series",
                 "use a smaller k");
  for (auto& term : terms_) {
    term.assign(size, DigitGroup{});
  }
  terms_[0][0].digit[0] = base;
}

void LongTerms::next(int j, std::int64_t diagonal, double scale, double join_scale,
                     Classes::Index begin, Classes::Index end, double* out) {
  const DigitGroup* x = terms_[(j - 1) % 2].data();
  DigitGroup* result = terms_[j % 2].data();
  const Scale own_scale(scale);
  const Scale fed_scale(join_scale);
  const std::size_t digits = groups_ * DigitGroup::size;
  Digits row;
  WideDigits sum;
  for (Classes::Index b = begin; b < end; ++b) {
    out[b] = 0;
    if (!active_[b]) {
      continue;
    }
    const auto digit = [&](auto* term, std::size_t i) -> auto& {
      return term[(b * groups_) + (i / DigitGroup::size)].digit[i % DigitGroup::size];
    };
    std::fill_n(sum.begin(), digits + 1, 0);
    row_times(generator_.moves().swaps, b, x, groups_, row);
    for (std::size_t i = 0; i < digits; ++i) {
      row[i] = (diagonal * static_cast<std::int64_t>(digit(x, i))) - row[i];
    }
    own_scale.add_product(row, digits, sum);
    if (fed_scale.first < digits) {
      row_times(generator_.moves().joins, b, x, groups_, row);
      fed_scale.add_product(row, digits, sum);
    }
    // Carrying to the nearest keeps the leading digits of a small number zero, whatever its sign.
    const auto carry_from = [&](std::size_t i) {
      return (sum[i] + (Int128{1} << (digit_bits - 1))) >> digit_bits;
    };
    Int128 carry = carry_from(digits);
    for (std::size_t i = digits; i-- > 0;) {
      sum[i] += carry;
      carry = i == 0 ? 0 : carry_from(i);
      digit(result, i) =
          static_cast<double>(static_cast<std::int64_t>(sum[i] - (carry << digit_bits)));
      out[b] = (out[b] + digit(result, i)) / base;
    }
  }
}

}  // namespace brauerx
