#pragma once

// The kernel of the sampler, which applies a sweep of plane rotations to the rows of a matrix.

#include <cstddef>

#include "diagrams/kernels/kernel.hpp"
#include "sampling/plane_rotations.hpp"

namespace brauerx {

/// The multiplication table of the quaternion units 1, i, j, k: unit u times unit c is
/// unit_sign[u][c] times unit u ^ c.
inline constexpr double unit_sign[4][4] = {
    {1, 1, 1, 1}, {1, -1, 1, -1}, {1, -1, -1, 1}, {1, 1, -1, -1}};

/// Some columns of a matrix, in `count` strips of `width` columns. Rotations of rows never mix
/// columns, so each strip can stay in the cache and go to its own thread. The real numbers lie as
/// entries[strip][row][unit][column].
struct Strips {
  static constexpr std::size_t narrowest = 4;  ///< divides every width, so vectors fit whole
  static constexpr std::size_t wide = 32;      ///< the width that scaled rotations need

  double* entries;
  std::size_t count;
  std::size_t rows;
  std::size_t width;
};

/// Applies a whole sweep, in its order or backwards. Every kernel gives the same bits.
template <int Units>
void rotate(const Strips& strips, const PlaneRotations<Units>& rotations, bool backwards,
            const Kernel& kernel);

}  // namespace brauerx
