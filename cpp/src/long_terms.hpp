#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "brauerx/generator.hpp"

namespace brauerx {

/// The terms of the series from the identity, in fixed point with many digits.
///
/// On the orthogonal group some classes have no part in their level's slowest modes: these reach
/// them from their neighbours with signs that cancel exactly. In doubles the rounding of that sum
/// would in time outweigh the coefficient. Only the terms need the digits. Once rounded they hold
/// none of those modes, and can be weighed and summed in doubles.
class LongTerms {
 public:
  /// For the classes before `end`, down to 2^-bits.
  LongTerms(const Generator& generator, Classes::Index end, double bits);

  /// Rows [begin, end) of term j, which is scale * (diagonal x - swaps x) + join_scale * joins x
  /// for the term x before it. They are also rounded into `out`.
  void next(int j, std::int64_t diagonal, double scale, double join_scale, Classes::Index begin,
            Classes::Index end, double* out);

 private:
  const Generator& generator_;
  std::size_t digits_;
  std::array<std::vector<std::int64_t>, 2> terms_;  ///< by the parity of j
};

}  // namespace brauerx
