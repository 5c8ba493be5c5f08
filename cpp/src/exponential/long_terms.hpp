#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "brauerx/generator.hpp"

namespace brauerx {

/// A cache line of whole numbers.
struct alignas(64) DigitGroup {
  static constexpr int size = 8;
  std::array<double, size> digit;
};

/// The terms of the series from the identity, in fixed point with many digits.
///
/// Only the terms need the digits. Once they are rounded, the modes that cancel in a faint class
/// are gone, and its terms can be weighed and summed in doubles.
class LongTerms {
 public:
  /// Down to 2^-bits, for the `active` classes, which depend on no others. The rest stay zero.
  LongTerms(const Generator& generator, const std::vector<bool>& active, double bits);

  /// Rows [begin, end) of term j, which is scale * (diagonal x - swaps x) + join_scale * joins x
  /// for the term x before it. They are also rounded into `out`.
  void next(int j, std::int64_t diagonal, double scale, double join_scale, Classes::Index begin,
            Classes::Index end, double* out);

 private:
  const Generator& generator_;
  const std::vector<bool>& active_;
  std::size_t groups_;
  std::array<Buffer<DigitGroup>, 2> terms_;  ///< by the parity of j
};

}  // namespace brauerx
