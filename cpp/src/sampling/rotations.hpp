#pragma once

#include <cstddef>

#include "diagrams/kernels/kernel.hpp"
#include "sampling/turns.hpp"

namespace brauerx {

/// unit u times unit c is unit_sign[u][c] times unit u ^ c, for the units 1, i, j, k.
inline constexpr double unit_sign[4][4] = {
    {1, 1, 1, 1}, {1, -1, 1, -1}, {1, -1, -1, 1}, {1, 1, -1, -1}};

/// Some columns of a matrix, which rotations of its rows keep apart from all others. Each strip has
/// a real line of `width` columns for each row and unit.
struct Strips {
  static constexpr std::size_t narrowest = 4;  ///< divides every width
  static constexpr std::size_t wide = 32;      ///< the width that scaled turns need

  double* entries;
  std::size_t count;
  std::size_t rows;
  std::size_t width;
};

/// Applies a whole sweep, in its order or backwards. Every kernel gives the same bits.
template <int Units>
void rotate(const Strips& strips, const Turns<Units>& turns, bool backwards, const Kernel& kernel);

}  // namespace brauerx
