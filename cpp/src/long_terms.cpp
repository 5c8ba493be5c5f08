#include "long_terms.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "moves.hpp"

namespace brauerx {
namespace {

__extension__ using Int128 = __int128;

/// Digit i has the weight 2^(-44 (i + 1)) and either sign. Terms are at most of order one, so a row
/// of the matrix times a digit fits 64 bits without carrying.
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

void add_row(const MoveCounts& counts, Classes::Index row, std::int64_t sign, const std::int64_t* x,
             std::size_t digits, Digits& sum) {
  for (auto entry = counts.start[row]; entry < counts.start[row + 1]; ++entry) {
    const std::int64_t weight = sign * static_cast<std::int64_t>(counts.value[entry]);
    const std::int64_t* other = x + (counts.column[entry] * digits);
    for (std::size_t i = 0; i < digits; ++i) {
      sum[i] += weight * other[i];
    }
  }
}

}  // namespace

LongTerms::LongTerms(const Generator& generator, Classes::Index end, double bits)
    : generator_(generator), digits_(static_cast<std::size_t>(bits / digit_bits) + 1) {
  if (digits_ > max_digits) {
    throw std::logic_error("coefficients underflow before they need so many digits");
  }
  require_memory(16.0 * end * static_cast<double>(digits_), "the long terms of the series",
                 "use a smaller k");
  terms_.fill(std::vector<std::int64_t>(end * digits_));
  terms_[0][0] = std::int64_t{1} << digit_bits;
}

void LongTerms::next(int j, std::int64_t diagonal, double scale, double join_scale,
                     Classes::Index begin, Classes::Index end, double* out) {
  const std::int64_t* x = terms_[(j - 1) % 2].data();
  const Scale own_scale(scale);
  const Scale fed_scale(join_scale);
  const std::size_t digits = digits_;
  Digits row;
  WideDigits sum;
  for (Classes::Index b = begin; b < end; ++b) {
    std::fill_n(sum.begin(), digits + 1, 0);
    std::transform(x + (b * digits), x + ((b + 1) * digits), row.begin(),
                   [&](std::int64_t digit) { return diagonal * digit; });
    add_row(generator_.moves().swaps, b, -1, x, digits, row);
    own_scale.add_product(row, digits, sum);
    if (fed_scale.first < digits) {
      std::fill_n(row.begin(), digits, 0);
      add_row(generator_.moves().joins, b, 1, x, digits, row);
      fed_scale.add_product(row, digits, sum);
    }
    // Carrying to the nearest keeps the leading digits of a small number zero, whatever its sign.
    std::int64_t* result = &terms_[j % 2][b * digits];
    double rounded = 0;
    for (std::size_t i = digits; i > 0; --i) {
      const Int128 carry = (sum[i] + (Int128{1} << (digit_bits - 1))) >> digit_bits;
      sum[i - 1] += carry;
      if (i < digits) {
        result[i] = static_cast<std::int64_t>(sum[i] - (carry << digit_bits));
        rounded = (rounded + static_cast<double>(result[i])) / base;
      }
    }
    result[0] = static_cast<std::int64_t>(sum[0]);
    out[b] = (rounded + static_cast<double>(result[0])) / base;
  }
}

}  // namespace brauerx
